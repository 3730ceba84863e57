// A SoapySDR radio whose air is a file: driver=loopfile,path=FILE[,buffer=SAMPLES].
// With `buffer`, only full buffers leave, as on a HackRF. FILE.log notes each end of a burst.
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Registry.hpp>

#include <chrono>
#include <complex>
#include <fstream>
#include <thread>

namespace {

using sample = std::complex<float>;

class loopfile : public SoapySDR::Device
{
public:
    explicit loopfile(const SoapySDR::Kwargs& arguments)
        : d_path(arguments.at("path")),
          d_buffer(arguments.count("buffer") ? std::stoul(arguments.at("buffer")) : 1)
    {
    }

    size_t getNumChannels(int) const override { return 1; }
    std::vector<std::string> getStreamFormats(int, size_t) const override { return {"CF32"}; }
    size_t getStreamMTU(SoapySDR::Stream*) const override { return 4096; }
    SoapySDR::RangeList getSampleRateRange(int, size_t) const override { return {{1e3, 1e8}}; }
    SoapySDR::RangeList getFrequencyRange(int, size_t) const override { return {{1e6, 6e9}}; }
    SoapySDR::Range getGainRange(int, size_t) const override { return {0, 60}; }
    void setSampleRate(int, size_t, double rate) override { d_rate = rate; }
    double getSampleRate(int, size_t) const override { return d_rate; }
    double getFrequency(int, size_t) const override { return d_frequency; }

    void setFrequency(int, size_t, double frequency, const SoapySDR::Kwargs&) override
    {
        d_frequency = frequency;
        log() << "frequency " << static_cast<long long>(frequency) << '\n';
    }

    SoapySDR::Stream* setupStream(int direction, const std::string&, const std::vector<size_t>&,
                                  const SoapySDR::Kwargs&) override
    {
        d_air.open(d_path,
                   std::ios::binary | (direction == SOAPY_SDR_TX ? std::ios::out : std::ios::in));
        return reinterpret_cast<SoapySDR::Stream*>(this);
    }

    int writeStream(SoapySDR::Stream*, const void* const* buffers, size_t offered, int& flags,
                    long long, long) override
    {
        const auto* samples = static_cast<const sample*>(buffers[0]);
        const size_t count = std::min(offered, getStreamMTU(nullptr));
        d_held.insert(d_held.end(), samples, samples + count);
        d_taken += count;
        if (flags & SOAPY_SDR_END_BURST && count == offered)
            log() << "end " << d_taken << '\n';
        const size_t leaving = d_held.size() / d_buffer * d_buffer;
        d_air.write(reinterpret_cast<const char*>(d_held.data()), leaving * sizeof(sample)).flush();
        d_held.erase(d_held.begin(), d_held.begin() + leaving);
        return count;
    }

    //! When the file runs out, the air is silent.
    int readStream(SoapySDR::Stream*, void* const* buffers, size_t count, int&, long long&,
                   long) override
    {
        if (const size_t got =
                d_air.read(static_cast<char*>(buffers[0]), count * sizeof(sample)).gcount())
            return got / sizeof(sample);
        std::this_thread::sleep_for(std::chrono::duration<double>(count / d_rate));
        std::fill_n(static_cast<sample*>(buffers[0]), count, 0);
        return count;
    }

private:
    std::ofstream log() const { return std::ofstream(d_path + ".log", std::ios::app); }

    const std::string d_path;
    const size_t d_buffer;
    double d_rate = 1e6, d_frequency = 0;
    std::fstream d_air;
    std::vector<sample> d_held;
    size_t d_taken = 0;
};

SoapySDR::KwargsList find(const SoapySDR::Kwargs& arguments)
{
    return arguments.count("path") ? SoapySDR::KwargsList{arguments} : SoapySDR::KwargsList();
}

SoapySDR::Device* make(const SoapySDR::Kwargs& arguments) { return new loopfile(arguments); }

const SoapySDR::Registry registration("loopfile", find, make, SOAPY_SDR_ABI_VERSION);

} // namespace

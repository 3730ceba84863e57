// SoapySDR drivers with the names, ranges and habits of SoapyPlutoSDR, SoapyLMS7 and SoapyBladeRF,
// and "b210", with a B210's ranges, for UHD to open. All are full duplex and keep real time.
#include "air.h"

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Registry.hpp>

#include <atomic>
#include <condition_variable>
#include <deque>
#include <mutex>

namespace {

using SoapySDR::Range;
using SoapySDR::RangeList;
using names = std::vector<std::string>;

constexpr int tx = SOAPY_SDR_TX, rx = SOAPY_SDR_RX;

struct direction_model {
    names antennas; //!< it starts on the first
    Range gain;
    double first_gain;
    RangeList bandwidths;
};

struct model {
    std::string name;
    Range advertised, tunable, rates;
    direction_model ways[2];
    double first_bandwidth;
    std::size_t buffer, buffers;
    double (*gain_step)(double);
    bool ignores_failed_tune, starts_with_agc;
};

RangeList pluto_bandwidths()
{
    RangeList listed{{0.2e6, 0.2e6}};
    for (double hertz = 1e6; hertz <= 10e6; hertz += 1e6)
        listed.emplace_back(hertz, hertz);
    return listed;
}

// clang-format off
const model pluto{"plutosdr", {70e6, 6e9}, {325e6, 3.8e9}, {25e6 / 384, 61.44e6},
    {{{"A"}, {0, 89}, 79, pluto_bandwidths()}, {{"A_BALANCED"}, {0, 73}, 71, pluto_bandwidths()}},
    18e6, 4096, 4, [](double db) { return std::trunc(db); }, true, false};
const model lime{"lime", {0, 3.8e9}, {100e3, 3.8e9}, {100e3, 61.44e6},
    {{{"NONE", "BAND1", "BAND2"}, {-12, 64}, 0, {{5e6, 40e6}, {50e6, 130e6}}},
     {{"NONE", "LNAH", "LNAL", "LNAW", "LB1", "LB2"}, {-12, 61}, 32, {{1.4001e6, 130e6}}}},
    0, 1024, 4096, [](double db) { return std::floor(db); }, false, false};
const model bladerf{"bladerf", {70e6, 6e9}, {70e6, 6e9}, {520834, 61.44e6},
    {{{"TX"}, {-23.75, 66}, 56, {{200e3, 56e6}}}, {{"RX"}, {-15, 60}, 60, {{200e3, 56e6}}}},
    18e6, 4096, 32, [](double db) { return std::round(db); }, false, true};
const model b210{"b210", {70e6, 6e9}, {70e6, 6e9}, {62.5e3, 61.44e6},
    {{{"TX/RX"}, {0, 89.75, 0.25}, 0, {{200e3, 56e6}}},
     {{"RX2", "TX/RX"}, {0, 76, 1}, 0, {{200e3, 56e6}}}},
    56e6, 2040, 16, [](double db) { return std::round(4 * db) / 4; }, false, false};
// clang-format on

class transceiver : public SoapySDR::Device
{
public:
    explicit transceiver(const model& kind) : d_model(kind), d_has_agc(kind.starts_with_agc)
    {
        for (const int way : {tx, rx}) {
            d_gain[way] = kind.ways[way].first_gain;
            d_antenna[way] = kind.ways[way].antennas[0];
            d_bandwidth[way] = kind.first_bandwidth;
        }
        air::log(d_model.name, "open");
    }

    ~transceiver() override
    {
        stop_transmitting();
        air::log(d_model.name, "close");
    }

    std::string getHardwareKey() const override { return d_model.name; }
    size_t getNumChannels(int) const override { return 1; }
    bool getFullDuplex(int, size_t) const override { return true; }
    names getStreamFormats(int, size_t) const override { return {"CF32"}; }
    size_t getStreamMTU(SoapySDR::Stream*) const override { return d_model.buffer; }

    names listAntennas(int way, size_t) const override { return d_model.ways[way].antennas; }
    std::string getAntenna(int way, size_t) const override { return d_antenna[way]; }
    void setAntenna(int way, size_t, const std::string& name) override
    {
        note(way, "antenna=" + (d_antenna[way] = name));
    }

    bool hasGainMode(int way, size_t) const override { return way == rx; }
    void setGainMode(int, size_t, bool automatic) override { d_has_agc = automatic; }
    names listGains(int, size_t) const override { return {"PGA"}; }
    Range getGainRange(int way, size_t) const override { return d_model.ways[way].gain; }
    double getGain(int way, size_t) const override { return d_gain[way]; }
    void setGain(int way, size_t, double db) override
    {
        if (way == tx || !d_has_agc)
            note(way, "gain", d_gain[way] = d_model.gain_step(db));
    }
    Range getGainRange(int way, size_t, const std::string&) const override
    {
        return getGainRange(way, 0);
    }
    double getGain(int way, size_t, const std::string&) const override { return d_gain[way]; }
    void setGain(int way, size_t, const std::string&, double db) override { setGain(way, 0, db); }

    names listFrequencies(int, size_t) const override { return {"RF"}; }
    RangeList getFrequencyRange(int, size_t, const std::string&) const override
    {
        return {d_model.advertised};
    }
    double getFrequency(int way, size_t, const std::string&) const override
    {
        return d_frequency[way];
    }
    void setFrequency(int way, size_t, const std::string&, double hertz,
                      const SoapySDR::Kwargs&) override
    {
        if (hertz >= d_model.tunable.minimum() && hertz <= d_model.tunable.maximum())
            note(way, "frequency", d_frequency[way] = std::trunc(hertz));
        else if (!d_model.ignores_failed_tune)
            throw std::runtime_error("setFrequency() failed");
    }

    RangeList getSampleRateRange(int, size_t) const override { return {d_model.rates}; }
    double getSampleRate(int, size_t) const override { return d_rate; }
    void setSampleRate(int way, size_t, double rate) override { note(way, "rate", d_rate = rate); }

    RangeList getBandwidthRange(int way, size_t) const override
    {
        return d_model.ways[way].bandwidths;
    }
    double getBandwidth(int way, size_t) const override { return d_bandwidth[way]; }
    void setBandwidth(int way, size_t, double hertz) override
    {
        note(way, "bandwidth", d_bandwidth[way] = hertz);
    }

    SoapySDR::Stream* setupStream(int way, const std::string&, const std::vector<size_t>&,
                                  const SoapySDR::Kwargs&) override
    {
        air::log(d_model.name, way == tx ? "start_tx" : "start_rx", d_gain[way]);
        if (way == tx) {
            d_is_open = true;
            d_worker = std::thread(&transceiver::transmit, this);
        } else
            d_receiver = std::make_unique<air::receiver>(d_frequency[rx], d_rate);
        return stream(way);
    }

    int activateStream(SoapySDR::Stream* which, int, long long, size_t) override
    {
        if (which == stream(rx))
            d_next_sample = air::clock::now(), d_is_listening = true;
        return 0;
    }

    int deactivateStream(SoapySDR::Stream* which, int, long long) override
    {
        d_is_listening = d_is_listening && which != stream(rx);
        return 0;
    }

    void closeStream(SoapySDR::Stream* which) override
    {
        if (which == stream(tx))
            stop_transmitting();
    }

    //! A buffer is sent when it is full, or padded and sent at the end of a burst.
    int writeStream(SoapySDR::Stream*, const void* const* buffers, size_t offered, int& flags,
                    long long, long timeout_us) override
    {
        std::unique_lock lock(d_mutex);
        if (!d_changed.wait_for(lock, std::chrono::microseconds(timeout_us),
                                [&] { return d_queue.size() < d_model.buffers; }))
            return SOAPY_SDR_TIMEOUT;
        const auto* samples = static_cast<const air::sample*>(buffers[0]);
        const size_t count = std::min(offered, d_model.buffer - d_filling.size());
        d_filling.insert(d_filling.end(), samples, samples + count);
        if (d_filling.size() == d_model.buffer ||
            (flags & SOAPY_SDR_END_BURST && count == offered)) {
            d_filling.resize(d_model.buffer);
            d_queue.push_back(std::exchange(d_filling, {}));
            d_changed.notify_all();
        }
        return count;
    }

    int readStream(SoapySDR::Stream*, void* const* buffers, size_t wanted, int&, long long&,
                   long timeout_us) override
    {
        const size_t count = std::min(wanted, d_model.buffer);
        const auto ready = air::after(d_next_sample, count / d_rate);
        const auto deadline = air::after(air::clock::now(), 1e-6 * timeout_us);
        std::this_thread::sleep_until(d_is_listening ? std::min(ready, deadline) : deadline);
        if (!d_is_listening || ready > deadline)
            return SOAPY_SDR_TIMEOUT;
        d_next_sample = ready;
        const auto samples = d_receiver->hear(count, d_antenna[rx] == "NONE" ? -99 : +d_gain[rx]);
        std::copy(samples.begin(), samples.end(), static_cast<air::sample*>(buffers[0]));
        return count;
    }

private:
    SoapySDR::Stream* stream(int way)
    {
        return reinterpret_cast<SoapySDR::Stream*>(&d_antenna[way]);
    }

    void note(int way, const std::string& event, double value = 0) const
    {
        air::log(d_model.name, (way == tx ? "tx_" : "rx_") + event, value);
    }

    void transmit()
    {
        air::transmitter antenna(d_frequency[tx], d_rate, false);
        std::unique_lock lock(d_mutex);
        for (auto due = air::clock::now(); d_is_open;) {
            if (d_queue.empty()) {
                d_changed.wait(lock);
                due = air::clock::now();
                continue;
            }
            due = air::after(due, d_model.buffer / d_rate);
            if (d_changed.wait_until(lock, due, [&] { return !d_is_open; }))
                break;
            const double db = d_gain[tx] - d_model.ways[tx].gain.minimum();
            antenna.radiate(std::move(d_queue.front()), d_antenna[tx] == "NONE" ? -99 : db);
            d_queue.pop_front();
            d_changed.notify_all();
        }
    }

    //! What is still queued is lost.
    void stop_transmitting()
    {
        if (!d_worker.joinable())
            return;
        {
            const std::lock_guard lock(d_mutex);
            d_is_open = false;
            air::log(d_model.name, "stop_tx", d_queue.size());
            d_queue.clear();
        }
        d_changed.notify_all();
        d_worker.join();
    }

    const model& d_model;
    std::atomic<double> d_gain[2];
    double d_frequency[2] = {2.45e9, 2.4e9}, d_bandwidth[2], d_rate = 30.72e6;
    std::string d_antenna[2];
    bool d_has_agc, d_is_open = false;
    std::atomic<bool> d_is_listening{false};
    std::mutex d_mutex;
    std::condition_variable d_changed;
    std::vector<air::sample> d_filling;
    std::deque<std::vector<air::sample>> d_queue;
    std::thread d_worker;
    std::unique_ptr<air::receiver> d_receiver;
    air::clock::time_point d_next_sample;
};

template <const model& Kind>
SoapySDR::Registry registered()
{
    return {Kind.name,
            [](const SoapySDR::Kwargs&) { return SoapySDR::KwargsList{{{"label", Kind.name}}}; },
            [](const SoapySDR::Kwargs&) -> SoapySDR::Device* { return new transceiver(Kind); },
            SOAPY_SDR_ABI_VERSION};
}

const SoapySDR::Registry drivers[] = {registered<pluto>(), registered<lime>(),
                                      registered<bladerf>(), registered<b210>()};

} // namespace

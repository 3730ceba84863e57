// Stands in for librtlsdr under the real SoapyRTLSDR, in real time: an R820T whose crystal runs
// $RTLSDR_PPM fast. $RTLSDR_FLOOD makes it deliver so many buffers at once, as after a stall.
#include "air.h"

#include <rtl-sdr.h>

#include <atomic>
#include <cerrno>
#include <cstring>

struct rtlsdr_dev {
    uint32_t frequency = 0, rate = 0;
    int correction = 0;
    std::atomic<int> tenths_db{0};
    std::atomic<bool> is_manual{false}, is_cancelled{false};
};

namespace {

int note(const char* event, double value = 0)
{
    air::log("rtlsdr", event, value);
    return 0;
}

} // namespace

extern "C" {

uint32_t rtlsdr_get_device_count() { return 1; }
const char* rtlsdr_get_device_name(uint32_t) { return "Generic RTL2832U OEM"; }
int rtlsdr_get_index_by_serial(const char*) { return 0; }
rtlsdr_tuner rtlsdr_get_tuner_type(rtlsdr_dev_t*) { return RTLSDR_TUNER_R820T; }

int rtlsdr_get_device_usb_strings(uint32_t, char* maker, char* product, char* serial)
{
    for (char* text : {maker, product, serial})
        if (text)
            std::strcpy(text, "00000001");
    return 0;
}

int rtlsdr_get_usb_strings(rtlsdr_dev_t*, char* maker, char* product, char* serial)
{
    return rtlsdr_get_device_usb_strings(0, maker, product, serial);
}

int rtlsdr_open(rtlsdr_dev_t** device, uint32_t)
{
    *device = new rtlsdr_dev;
    return note("open");
}

int rtlsdr_close(rtlsdr_dev_t* device)
{
    delete device;
    return note("close");
}

int rtlsdr_set_center_freq(rtlsdr_dev_t* device, uint32_t hertz)
{
    const bool locks = hertz >= 24'000'000 && hertz <= 1'766'000'000;
    note("frequency", device->frequency = locks ? hertz : 0);
    return locks ? 0 : -1;
}

uint32_t rtlsdr_get_center_freq(rtlsdr_dev_t* device) { return device->frequency; }

int rtlsdr_set_freq_correction(rtlsdr_dev_t* device, int ppm)
{
    return ppm == device->correction ? -2 : note("correction", device->correction = ppm);
}

int rtlsdr_get_freq_correction(rtlsdr_dev_t* device) { return device->correction; }

int rtlsdr_set_sample_rate(rtlsdr_dev_t* device, uint32_t rate)
{
    if (rate <= 225'000 || rate > 3'200'000 || (rate > 300'000 && rate <= 900'000))
        return -EINVAL;
    return note("rate", device->rate = rate);
}

uint32_t rtlsdr_get_sample_rate(rtlsdr_dev_t* device) { return device->rate; }

int rtlsdr_get_tuner_gains(rtlsdr_dev_t*, int* gains)
{
    const int ends[] = {0, 496};
    if (gains)
        std::copy_n(ends, 2, gains);
    return 2;
}

int rtlsdr_set_tuner_gain(rtlsdr_dev_t* device, int tenths_db)
{
    return note("rx_gain", (device->tenths_db = tenths_db) / 10.0);
}

int rtlsdr_get_tuner_gain(rtlsdr_dev_t* device) { return device->tenths_db; }

int rtlsdr_set_tuner_gain_mode(rtlsdr_dev_t* device, int is_manual)
{
    return note("manual_gain", device->is_manual = is_manual);
}

int rtlsdr_set_tuner_bandwidth(rtlsdr_dev_t*, uint32_t hertz) { return note("bandwidth", hertz); }
int rtlsdr_set_tuner_if_gain(rtlsdr_dev_t*, int, int) { return 0; }
int rtlsdr_set_agc_mode(rtlsdr_dev_t*, int) { return 0; }
int rtlsdr_set_bias_tee(rtlsdr_dev_t*, int on) { return note("bias", on); }
int rtlsdr_set_direct_sampling(rtlsdr_dev_t*, int) { return 0; }
int rtlsdr_set_offset_tuning(rtlsdr_dev_t*, int) { return -2; }
int rtlsdr_set_testmode(rtlsdr_dev_t*, int) { return 0; }

int rtlsdr_reset_buffer(rtlsdr_dev_t* device)
{
    device->is_cancelled = false;
    return 0;
}

int rtlsdr_read_async(rtlsdr_dev_t* device, rtlsdr_read_async_cb_t callback, void* context,
                      uint32_t, uint32_t length)
{
    const double crystal = 1 + 1e-6 * (air::variable("RTLSDR_PPM", 0) - device->correction);
    const double rate = device->rate * crystal;
    air::receiver antenna(device->frequency * crystal, rate);
    std::vector<uint8_t> bytes(length);
    note("start_rx", device->tenths_db / 10.0);
    auto due = air::clock::now();
    for (int buffer = 0; !device->is_cancelled; ++buffer) {
        std::this_thread::sleep_until(due = air::after(due, length / 2 / rate));
        // The AGC turns noise up until a burst clips.
        const auto samples =
            antenna.hear(length / 2, device->is_manual ? device->tenths_db / 10.0 : 50);
        const float* parts = reinterpret_cast<const float*>(samples.data());
        for (std::size_t i = 0; i < length; ++i)
            bytes[i] = std::lrint(127.5f + 127.49f * parts[i]);
        for (int i = buffer == 2 ? air::variable("RTLSDR_FLOOD", 1) : 1; i > 0; --i)
            callback(bytes.data(), length, context);
    }
    return note("stop_rx");
}

int rtlsdr_cancel_async(rtlsdr_dev_t* device)
{
    device->is_cancelled = true;
    return 0;
}

} // extern "C"

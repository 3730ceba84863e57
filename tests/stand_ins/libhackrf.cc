// Stands in for libhackrf under the real SoapyHackRF, in real time. As in the library, four
// transfers of 131,072 samples are in flight, and stopping cancels them.
#include "air.h"

#include <libhackrf/hackrf.h>

#include <atomic>
#include <cstring>
#include <deque>

struct hackrf_device {
    double frequency = 0, rate = 10e6;
    std::atomic<int> lna{0}, vga{0}, txvga{0}, amp{0};
    std::atomic<bool> streaming{false};
    std::thread worker;
};

namespace {

constexpr int transfer_samples = 131072, transfers_in_flight = 4;

int note(const char* event, double value = 0)
{
    air::log("hackrf", event, value);
    return HACKRF_SUCCESS;
}

int call(hackrf_device* device, hackrf_sample_block_cb_fn callback, std::vector<int8_t>& bytes,
         void* context)
{
    hackrf_transfer transfer{device,
                             reinterpret_cast<uint8_t*>(bytes.data()),
                             int(bytes.size()),
                             int(bytes.size()),
                             context,
                             context};
    return callback(&transfer);
}

void transmit(hackrf_device* device, hackrf_sample_block_cb_fn callback, void* context)
{
    air::transmitter antenna(device->frequency, device->rate, true);
    std::deque<std::vector<int8_t>> in_flight;
    for (auto due = air::clock::now(); device->streaming;) {
        while (in_flight.size() < transfers_in_flight)
            if (call(device, callback, in_flight.emplace_back(2 * transfer_samples), context))
                device->streaming = false;
        std::this_thread::sleep_until(due = air::after(due, transfer_samples / device->rate));
        std::vector<air::sample> samples(transfer_samples);
        for (int i = 0; i < transfer_samples; ++i)
            samples[i] = air::sample(in_flight[0][2 * i], in_flight[0][2 * i + 1]) / 127.0f;
        in_flight.pop_front();
        if (device->streaming)
            antenna.radiate(std::move(samples), device->txvga + 14 * device->amp);
    }
}

void receive(hackrf_device* device, hackrf_sample_block_cb_fn callback, void* context)
{
    air::receiver antenna(device->frequency, device->rate);
    std::vector<int8_t> bytes(2 * transfer_samples);
    for (auto due = air::clock::now(); device->streaming;) {
        std::this_thread::sleep_until(due = air::after(due, transfer_samples / device->rate));
        const auto samples =
            antenna.hear(transfer_samples, device->lna + device->vga + 14 * device->amp);
        const float* parts = reinterpret_cast<const float*>(samples.data());
        for (std::size_t i = 0; i < bytes.size(); ++i)
            bytes[i] = std::lrint(parts[i] * 127);
        if (call(device, callback, bytes, context))
            device->streaming = false;
    }
}

int stop(hackrf_device* device, const char* event)
{
    device->streaming = false;
    if (device->worker.joinable())
        device->worker.join();
    return note(event);
}

} // namespace

extern "C" {

int hackrf_init() { return HACKRF_SUCCESS; }
int hackrf_exit() { return HACKRF_SUCCESS; }

hackrf_device_list_t* hackrf_device_list()
{
    static hackrf_device_list_t list{};
    list.devicecount = 1;
    return &list;
}

void hackrf_device_list_free(hackrf_device_list_t*) {}

int hackrf_open_by_serial(const char*, hackrf_device** device)
{
    *device = new hackrf_device;
    return note("open");
}

int hackrf_device_list_open(hackrf_device_list_t*, int, hackrf_device** device)
{
    return hackrf_open_by_serial("", device);
}

int hackrf_close(hackrf_device* device)
{
    stop(device, "close");
    delete device;
    return HACKRF_SUCCESS;
}

int hackrf_board_id_read(hackrf_device*, uint8_t* id)
{
    *id = 2; // a HackRF One
    return HACKRF_SUCCESS;
}

int hackrf_version_string_read(hackrf_device*, char* version, uint8_t)
{
    std::strcpy(version, "stand-in");
    return HACKRF_SUCCESS;
}

int hackrf_board_partid_serialno_read(hackrf_device*, read_partid_serialno_t* numbers)
{
    *numbers = {{1, 2}, {0, 0, 3, 4}};
    return HACKRF_SUCCESS;
}

int hackrf_si5351c_read(hackrf_device*, uint16_t, uint16_t* value)
{
    *value = 0x51;
    return HACKRF_SUCCESS;
}

int hackrf_set_freq(hackrf_device* device, const uint64_t hertz)
{
    return note("frequency", device->frequency = hertz);
}

int hackrf_set_sample_rate(hackrf_device* device, const double rate)
{
    return note("rate", device->rate = rate);
}

int hackrf_set_baseband_filter_bandwidth(hackrf_device*, const uint32_t hertz)
{
    return note("bandwidth", hertz);
}

int hackrf_set_amp_enable(hackrf_device* device, const uint8_t on)
{
    return note("amp", device->amp = on);
}

int hackrf_set_antenna_enable(hackrf_device*, const uint8_t on) { return note("bias", on); }

// The library refuses a gain that is too high, and rounds the others down to the chip's steps.
int hackrf_set_lna_gain(hackrf_device* device, uint32_t db)
{
    return db > 40 ? HACKRF_ERROR_INVALID_PARAM : note("lna", device->lna = db & ~7u);
}

int hackrf_set_vga_gain(hackrf_device* device, uint32_t db)
{
    return db > 62 ? HACKRF_ERROR_INVALID_PARAM : note("vga", device->vga = db & ~1u);
}

int hackrf_set_txvga_gain(hackrf_device* device, uint32_t db)
{
    return db > 47 ? HACKRF_ERROR_INVALID_PARAM : note("tx_gain", device->txvga = db);
}

int hackrf_start_tx(hackrf_device* device, hackrf_sample_block_cb_fn callback, void* context)
{
    device->streaming = true;
    device->worker = std::thread(transmit, device, callback, context);
    return note("start_tx", device->txvga + 14 * device->amp);
}

int hackrf_start_rx(hackrf_device* device, hackrf_sample_block_cb_fn callback, void* context)
{
    device->streaming = true;
    device->worker = std::thread(receive, device, callback, context);
    return note("start_rx", device->lna + device->vga + 14 * device->amp);
}

int hackrf_stop_tx(hackrf_device* device) { return stop(device, "stop_tx"); }
int hackrf_stop_rx(hackrf_device* device) { return stop(device, "stop_rx"); }

int hackrf_is_streaming(hackrf_device* device)
{
    return device->streaming ? HACKRF_TRUE : HACKRF_ERROR_STREAMING_STOPPED;
}

} // extern "C"

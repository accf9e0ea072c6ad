// SPDX-License-Identifier: GPL-3.0-or-later

// A two-channel SoapySDR radio that plays and records files at a real radio's pace.
//
//   driver=polmodsim
//   file=PATH       interleaved cf32: received over and over, and read again when it is
//                   replaced; or written with what is sent
//   carrier=HZ      where the file's 0 Hz lies on the air; by default, at the tuning
//   clock=HZ        the true rate is this over a whole number
//   log=PATH        gets the settings, and the time of the first sample
//   seed=N          channel 2 starts with a random phase and gain, and a change of gain
//                   draws them again
//   drift=HZ        channel 2 turns against channel 1 at this rate
//   queue=N         a transmitter takes this many samples at once, and drops what has not
//                   aired when it stops; by default a LimeSDR's 4,194,304
//   timed=1         once a transmitter has run dry, all its packets are late, as a USRP's
//   late=N          its first N samples are late
//   hurry=1         a receiver gives its file as it is, and as fast as that is taken
//   overflow=N      drops samples after every N
//   fifo=N          drops samples once its reader is more than N behind
//   fault=refuse    setupStream() throws
//   fault=inactive  activateStream() fails
//   fault=silent    no samples come...
//   fault=storm     every read overflows...
//   fault=error     every read fails...
//   fault=abort     a thread of its own throws, as gr-iio's does...
//   after=N         ...once N samples have come
//   absent=PATH     it cannot be opened while this file exists
//   unplug=PATH     the same, and every read fails meanwhile
//   fault=chatter   prints on stdout at every read

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Registry.hpp>
#include <array>
#include <atomic>
#include <chrono>
#include <cmath>
#include <complex>
#include <deque>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <random>
#include <thread>

namespace {

using sample = std::complex<float>;
using steady = std::chrono::steady_clock;
using SoapySDR::Kwargs;
using SoapySDR::Range;
using SoapySDR::RangeList;
using SoapySDR::Stream;

class simulated_radio : public SoapySDR::Device
{
public:
    explicit simulated_radio(Kwargs args)
        : d_args(std::move(args)),
          d_random(number("seed", 0))
    {
        if (names_a_file("absent") || names_a_file("unplug"))
            throw std::runtime_error("the simulated radio is unplugged");
    }

    size_t getNumChannels(int) const override { return 2; }
    bool hasHardwareTime(const std::string&) const override { return true; }
    long long getHardwareTime(const std::string&) const override
    {
        return d_is_active ? seconds_since_start() * 1e9 : 0;
    }

    RangeList getSampleRateRange(int, size_t) const override
    {
        return { Range(1e3, 1e8) };
    }
    double getSampleRate(int, size_t ch) const override { return d_channels[ch].rate; }
    void setSampleRate(int, size_t ch, double rate) override
    {
        const double clock = number("clock", rate);
        d_channels[ch].rate = clock / std::round(clock / rate);
    }

    RangeList getFrequencyRange(int, size_t) const override
    {
        return { Range(1e6, 6e9) };
    }
    double getFrequency(int, size_t ch) const override { return d_channels[ch].freq; }
    void setFrequency(int, size_t ch, double freq, const Kwargs&) override
    {
        d_channels[ch].freq = std::min(freq, 6e9);
    }

    Range getGainRange(int, size_t) const override { return Range(0, 70); }
    double getGain(int, size_t ch) const override { return d_channels[ch].gain; }
    void setGain(int, size_t ch, double gain) override
    {
        d_channels[ch].gain = gain;
        d_is_unsettled = true;
    }
    bool hasGainMode(int, size_t) const override { return true; }
    void setGainMode(int, size_t ch, bool agc) override { d_channels[ch].agc = agc; }

    Stream* setupStream(int direction,
                        const std::string&,
                        const std::vector<size_t>& channels,
                        const Kwargs&) override
    {
        if (d_args["fault"] == "refuse")
            throw std::runtime_error("the simulated radio refuses the stream");
        d_count = channels.size();
        if (direction == SOAPY_SDR_TX)
            d_sent.open(d_args["file"], std::ios::binary);
        return reinterpret_cast<Stream*>(this);
    }

    size_t getStreamMTU(Stream*) const override
    {
        return d_is_hurried ? 1 << 15 : std::max(rate() / 200, 64.0);
    }

    int activateStream(Stream*, int, long long, size_t) override
    {
        d_is_active = d_args["fault"] != "inactive";
        // The air does not wait for a stream that was stopped and is started again.
        if (d_sample == 0)
            d_start = steady::now();
        else
            d_sample = std::max<size_t>(d_sample, seconds_since_start() * rate());
        d_is_unsettled = true;
        std::ofstream log(d_args["log"]);
        log.precision(15);
        log << R"({"start": )"
            << std::chrono::duration<double>(d_start.time_since_epoch()).count();
        for (size_t ch = 0; ch < 2; ch++) {
            const auto& c = d_channels[ch];
            log << R"(, "ch)" << ch + 1 << R"(": {"rate": )" << c.rate << R"(, "freq": )"
                << c.freq << R"(, "gain": )" << c.gain << R"(, "agc": )" << c.agc << "}";
        }
        log << "}\n";
        return d_is_active ? 0 : SOAPY_SDR_STREAM_ERROR;
    }

    int deactivateStream(Stream*, int, long long) override
    {
        if (d_sent.is_open()) {
            air();
            d_sent.flush();
        }
        d_queue.clear();
        return 0;
    }
    void closeStream(Stream*) override { d_sent.close(); }

    int readStream(Stream*,
                   void* const* buffers,
                   size_t count,
                   int& flags,
                   long long& time_ns,
                   long timeout_us) override
    {
        const std::string fault = d_sample >= number("after", 0) ? d_args["fault"] : "";
        if (!d_is_active || fault == "silent") {
            std::this_thread::sleep_for(std::chrono::microseconds(timeout_us));
            return SOAPY_SDR_TIMEOUT;
        }
        if (fault == "storm" || fault == "error")
            return fault == "storm" ? SOAPY_SDR_OVERFLOW : SOAPY_SDR_STREAM_ERROR;
        if (names_a_file("unplug"))
            return SOAPY_SDR_STREAM_ERROR;
        if (seconds_since_start() * rate() - d_sample > number("fifo", HUGE_VAL)) {
            d_sample = seconds_since_start() * rate();
            return SOAPY_SDR_OVERFLOW;
        }
        if (fault == "abort")
            std::thread([] {
                throw std::runtime_error("failed to read a register");
            }).join();
        if (fault == "chatter")
            std::cout << "simulated radio: read at " << d_sample << std::endl;
        if (d_sample - d_last_gap >= number("overflow", HUGE_VAL)) {
            d_last_gap = d_sample += 777;
            return SOAPY_SDR_OVERFLOW;
        }

        load_file();
        if (d_is_unsettled.exchange(false) && d_args.count("seed"))
            draw_balance();
        count = std::min(count, getStreamMTU(nullptr));
        for (size_t ch = 0; ch < d_count && d_is_hurried; ch++)
            for (size_t n = 0; n < count; n++)
                static_cast<sample*>(buffers[ch])[n] =
                    d_wave[(d_sample + n) % d_wave.size()][ch];
        for (size_t ch = 0; ch < d_count && !d_is_hurried; ch++) {
            const double shift = number("carrier", d_channels[ch].freq) -
                                 d_channels[ch].freq + ch * number("drift", 0);
            const sample gain = ch ? d_balance : 1;
            for (size_t n = d_sample; n < d_sample + count; n++) {
                const auto turn =
                    std::polar(1.0, 2 * M_PI * std::fmod(shift / rate() * n, 1.0));
                static_cast<sample*>(buffers[ch])[n - d_sample] =
                    d_wave[n % d_wave.size()][ch] * sample(turn) * gain;
            }
        }
        flags = SOAPY_SDR_HAS_TIME;
        time_ns = d_sample / rate() * 1e9;
        return pace(count);
    }

    int writeStream(
        Stream*, const void* const* buffers, size_t count, int&, long long, long) override
    {
        air();
        d_is_late = d_is_late || (d_ran_dry && number("timed", 0));
        if (d_is_late || d_taken < number("late", 0)) {
            std::cerr << "L" << std::flush;
            d_taken += count;
            return count;
        }
        count = std::min<size_t>(count, number("queue", 1 << 22) - d_queue.size());
        if (count == 0)
            std::this_thread::sleep_for(std::chrono::milliseconds(2));
        for (size_t n = 0; n < count; n++)
            d_queue.push_back({ static_cast<const sample*>(buffers[0])[n],
                                static_cast<const sample*>(buffers[d_count - 1])[n] });
        d_taken += count;
        return count;
    }

private:
    double rate() const { return d_channels[0].rate; }

    bool names_a_file(const std::string& key) const
    {
        return d_args.count(key) && std::filesystem::exists(d_args.at(key));
    }

    double seconds_since_start() const
    {
        return std::chrono::duration<double>(steady::now() - d_start).count();
    }

    double number(const std::string& key, double otherwise) const
    {
        return d_args.count(key) ? std::stod(d_args.at(key)) : otherwise;
    }

    // Writes what has gone out by now. With an empty queue, that is silence.
    void air()
    {
        const double due = seconds_since_start() * rate();
        for (; d_sample < due; d_sample++) {
            std::array<sample, 2> pair{};
            if (d_queue.empty()) {
                d_ran_dry = d_taken > 0;
            } else {
                pair = d_queue.front();
                d_queue.pop_front();
            }
            d_sent.write(reinterpret_cast<const char*>(&pair), d_count * sizeof(sample));
        }
    }

    void draw_balance()
    {
        std::uniform_real_distribution<float> either_way(-1, 1);
        const float gain = std::pow(2.0f, either_way(d_random));
        d_balance = std::polar<float>(gain, M_PI * either_way(d_random));
    }

    int pace(size_t count)
    {
        d_sample += count;
        if (d_is_hurried)
            return count;
        std::this_thread::sleep_until(d_start +
                                      std::chrono::duration<double>(d_sample / rate()));
        return count;
    }

    void load_file()
    {
        std::error_code missing;
        const auto written = std::filesystem::last_write_time(d_args["file"], missing);
        if (missing || written == d_written)
            return;
        d_written = written;
        d_wave.resize(std::filesystem::file_size(d_args["file"]) / sizeof d_wave[0]);
        std::ifstream(d_args["file"], std::ios::binary)
            .read(reinterpret_cast<char*>(d_wave.data()),
                  d_wave.size() * sizeof d_wave[0]);
    }

    // A careless program leaves the channels unlike, and the AGC on.
    struct channel {
        double rate = 1e5, freq = 1e8, gain = 0;
        bool agc = true;
    };

    Kwargs d_args;
    std::mt19937 d_random;
    const bool d_is_hurried = d_args.count("hurry");
    sample d_balance = 1;
    std::atomic<bool> d_is_unsettled = false;
    std::array<channel, 2> d_channels;
    std::vector<std::array<sample, 2>> d_wave{ 1 };
    std::filesystem::file_time_type d_written;
    std::ofstream d_sent;
    std::deque<std::array<sample, 2>> d_queue;
    size_t d_taken = 0;
    bool d_ran_dry = false, d_is_late = false;
    steady::time_point d_start;
    size_t d_count = 0, d_sample = 0, d_last_gap = 0;
    bool d_is_active = false;
};

const SoapySDR::Registry entry(
    "polmodsim",
    [](const Kwargs& args) { return SoapySDR::KwargsList{ args }; },
    [](const Kwargs& args) -> SoapySDR::Device* { return new simulated_radio(args); },
    SOAPY_SDR_ABI_VERSION);

} // namespace

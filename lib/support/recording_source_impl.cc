// SPDX-License-Identifier: GPL-3.0-or-later
#include "guarded_block.h"

#include <atomic>
#include <fstream>
#include <gnuradio/polmod/recording_source.h>
#include <gnuradio/polmod/sample_formats.h>

namespace gr::polmod {

namespace {

class file_reader
{
public:
    explicit file_reader(const sample_file& file)
        : d_file(file),
          d_stream(file.path, std::ios::binary)
    {
        uint64_t end = 0;
        for (const auto& stretch : file.stretches)
            d_ends.push_back(end += stretch.second);
    }

    size_t channels() const { return d_file.channels; }

    //! Returns false if the file does not have the samples.
    bool read(uint64_t first, size_t count, gr_complex* const* channels)
    {
        if (d_file.part == "f4")
            return read_as<float>(first, count, channels);
        if (d_file.part == "i2")
            return read_as<int16_t>(first, count, channels);
        if (d_file.part == "i1")
            return read_as<int8_t>(first, count, channels);
        return d_file.part == "u1" && read_as<uint8_t>(first, count, channels);
    }

private:
    template <typename Part>
    bool read_as(uint64_t first, size_t count, gr_complex* const* out)
    {
        const size_t size = 2 * sizeof(Part) * channels();
        d_bytes.resize(count * size);
        size_t done = 0;
        auto stretch =
            std::upper_bound(d_ends.begin(), d_ends.end(), first) - d_ends.begin();
        for (; done < count && size_t(stretch) < d_ends.size(); stretch++) {
            const auto [place, samples] = d_file.stretches[stretch];
            const uint64_t left = d_ends[stretch] - (first + done);
            const size_t length = std::min<uint64_t>(left, count - done);
            d_stream.seekg(place + (samples - left) * size);
            d_stream.read(&d_bytes[done * size], length * size);
            done += length;
        }
        if (!d_stream || done < count)
            return false;
        split_channels(
            reinterpret_cast<const Part*>(d_bytes.data()), channels(), count, out);
        for (size_t k = 0; d_file.is_mirrored && k < channels(); k++)
            std::transform(out[k], out[k] + count, out[k], [](gr_complex z) {
                return std::conj(z);
            });
        return true;
    }

    sample_file d_file;
    std::ifstream d_stream;
    std::vector<uint64_t> d_ends; // of each stretch, in samples
    std::vector<char> d_bytes;
};

class recording_source_impl : public guarded_block<recording_source>
{
public:
    recording_source_impl(const std::vector<sample_file>& files,
                          int channels,
                          uint64_t first,
                          uint64_t end,
                          const std::map<uint64_t, double>& times,
                          bool repeat)
        : gr::sync_block("recording_source",
                         gr::io_signature::make(0, 0, 0),
                         channel_ports(channels)),
          d_files(files),
          d_first(first),
          d_end(end),
          d_times(times),
          d_repeats(repeat)
    {
        size_output_buffers(*this);
    }

    void set_tunings(const std::map<uint64_t, pmt::pmt_t>& tunings) override
    {
        d_tunings = tunings;
    }

    void set_samp_rate(double samp_rate) override { d_samp_rate = samp_rate; }

    void close() override { d_is_closed = true; }
    int failed_file() const override { return d_failed_file; }

    void restart() override
    {
        d_readers = std::vector<file_reader>(d_files.begin(), d_files.end());
        d_next = d_first;
        d_is_closed = false;
        d_failed_file = -1;
    }

    void resume() override
    {
        if (const auto after = d_tunings.lower_bound(d_next); after != d_tunings.begin())
            tag_outputs(*this, 0, pmt::mp("tuning"), std::prev(after)->second);
        if (!(d_samp_rate > 0) || d_times.count(d_next))
            return;
        std::pair<uint64_t, double> known{ d_first, 0 };
        if (const auto after = d_times.lower_bound(d_next); after != d_times.begin())
            known = *std::prev(after);
        const double time = known.second + (d_next - known.first) / d_samp_rate;
        tag_outputs(*this, 0, pmt::mp("time_s"), pmt::from_double(time));
    }

    int work(int noutput_items,
             gr_vector_const_void_star&,
             gr_vector_void_star& outputs) override
    {
        constexpr size_t stretch = 16384; // stays in the cache
        if (d_next == d_end && d_repeats)
            d_next = d_first;
        const size_t wanted =
            d_is_closed ? 0 : std::min<uint64_t>(noutput_items, d_end - d_next);
        size_t made = 0;
        while (made < wanted && read(made, std::min(wanted - made, stretch), outputs))
            made = std::min(made + stretch, wanted);

        tag_from(d_tunings, "tuning", made);
        tag_from(d_times, "time_s", made);
        d_next += made;
        return made > 0 ? int(made) : WORK_DONE;
    }

private:
    template <typename Value>
    void tag_from(const std::map<uint64_t, Value>& values, const char* key, size_t count)
    {
        const auto last = values.lower_bound(d_next + count);
        for (auto entry = values.lower_bound(d_next); entry != last; ++entry)
            tag_outputs(
                *this, entry->first - d_next, pmt::mp(key), as_pmt(entry->second));
    }

    static pmt::pmt_t as_pmt(double value) { return pmt::from_double(value); }
    static pmt::pmt_t as_pmt(const pmt::pmt_t& value) { return value; }

    bool read(size_t offset, size_t count, const gr_vector_void_star& outputs)
    {
        gr_complex* channels[2];
        for (size_t port = 0; port < outputs.size(); port++)
            channels[port] = static_cast<gr_complex*>(outputs[port]) + offset;
        for (size_t k = 0; k < d_readers.size(); k++) {
            if (d_readers[k].read(d_next + offset, count, channels + k))
                continue;
            d_logger->error("{} ended too soon", d_files[k].path);
            d_failed_file = k;
            d_is_closed = true;
            return false;
        }
        return true;
    }

    const std::vector<sample_file> d_files;
    const uint64_t d_first, d_end;
    const std::map<uint64_t, double> d_times;
    const bool d_repeats;
    std::map<uint64_t, pmt::pmt_t> d_tunings;
    double d_samp_rate = 0;
    std::vector<file_reader> d_readers;
    uint64_t d_next = 0;
    std::atomic<bool> d_is_closed = false;
    std::atomic<int> d_failed_file = -1;
};

} // namespace

recording_source::sptr recording_source::make(const std::vector<sample_file>& files,
                                              uint64_t first,
                                              uint64_t end,
                                              const std::map<uint64_t, double>& times,
                                              bool repeat)
{
    const size_t channels = files.size() == 1 ? files[0].channels : files.size();
    const bool are_single =
        files.size() == 2 && files[0].channels == 1 && files[1].channels == 1;
    if (!(are_single || (files.size() == 1 && channels >= 1 && channels <= 2)) ||
        first >= end)
        throw std::invalid_argument("the files must hold samples of one or two channels");
    return gnuradio::make_block_sptr<recording_source_impl>(
        files, channels, first, end, times, repeat);
}

} // namespace gr::polmod

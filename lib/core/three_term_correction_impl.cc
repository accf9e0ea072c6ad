// SPDX-License-Identifier: GPL-3.0-or-later
#include "calibration_tags.h"
#include "kernel/core/correction.h"
#include "support/guarded_block.h"

#include <gnuradio/io_signature.h>
#include <gnuradio/polmod/three_term_correction.h>
#include <utility>

namespace gr::polmod {

namespace {

class three_term_correction_impl : public guarded_block<three_term_correction>
{
public:
    three_term_correction_impl(const channel_matrix& matrix, size_t vlen)
        : gr::sync_block(
              "three_term_correction", channel_ports(1, vlen), channel_ports(1, vlen)),
          d_vlen(vlen),
          d_setting({ matrix }, vlen),
          d_correction(d_setting)
    {
        size_output_buffers(*this);
        message_port_register_in(d_update_key);
        set_msg_handler(d_update_key, [this](const pmt::pmt_t& message) {
            if (const auto update = parse(message, "message"))
                request(*update);
        });
    }

    void set_terms(std::complex<double> e00,
                   std::complex<double> e11,
                   std::complex<double> delta_e) override
    {
        set_matrix(kernel::correction::matrix_of(e00, e11, delta_e));
    }

    void set_matrix(const channel_matrix& matrix) override { set_matrices({ matrix }); }

    void set_matrices(const std::vector<channel_matrix>& matrices) override
    {
        request(kernel::vector_correction(matrices, d_vlen));
    }

    channel_matrix matrix() const override
    {
        gr::thread::scoped_lock lock(d_mutex);
        return (d_is_pending ? d_setting : d_correction).matrices().front();
    }

    // What a tag brought belonged to the last stream.
    void restart() override
    {
        gr::thread::scoped_lock lock(d_mutex);
        d_correction = d_setting;
        d_is_pending = d_was_set;
    }

    int work(int noutput_items,
             gr_vector_const_void_star& inputs,
             gr_vector_void_star& outputs) override
    {
        const auto* in = static_cast<const gr_complex*>(inputs[0]);
        auto* out = static_cast<gr_complex*>(outputs[0]);
        adopt_request();

        std::vector<gr::tag_t> tags;
        get_tags_in_window(tags, 0, 0, noutput_items, d_update_key);
        size_t done = 0;
        for (const auto& tag : tags) {
            const size_t until = tag.offset - nitems_read(0);
            d_correction.apply(in + done * d_vlen, until - done, out + done * d_vlen);
            done = until;
            if (const auto update = parse(tag.value, "tag")) {
                gr::thread::scoped_lock lock(d_mutex);
                d_correction = *update;
            }
        }
        d_correction.apply(in + done * d_vlen, noutput_items - done, out + done * d_vlen);
        return noutput_items;
    }

private:
    std::optional<kernel::vector_correction> parse(const pmt::pmt_t& update,
                                                   const char* route)
    {
        try {
            return kernel::vector_correction(matrices_in(update), d_vlen);
        } catch (const std::invalid_argument& error) {
            d_logger->warn("ignoring a calibration {}: {}", route, error.what());
            return std::nullopt;
        }
    }

    void request(const kernel::vector_correction& update)
    {
        gr::thread::scoped_lock lock(d_mutex);
        d_setting = update;
        d_is_pending = d_was_set = true;
    }

    void adopt_request()
    {
        gr::thread::scoped_lock lock(d_mutex);
        if (!std::exchange(d_is_pending, false))
            return;
        d_correction = d_setting;
        const auto& matrices = d_correction.matrices();
        add_item_tag(
            0,
            nitems_written(0),
            pmt::mp("calibration_applied"),
            pmt::dict_add(pmt::make_dict(),
                          pmt::mp("matrix"),
                          pmt::init_c64vector(4 * matrices.size(), matrices[0].data())));
    }

    const pmt::pmt_t d_update_key = pmt::mp("calibration");
    const size_t d_vlen;

    // Only work() writes d_correction, so it needs the lock only to write it.
    mutable gr::thread::mutex d_mutex;
    kernel::vector_correction d_setting, d_correction;
    bool d_was_set = false, d_is_pending = false;
};

} // namespace

three_term_correction::sptr three_term_correction::make(const channel_matrix& matrix,
                                                        int vlen)
{
    return gnuradio::make_block_sptr<three_term_correction_impl>(matrix,
                                                                 checked_length(vlen));
}

three_term_correction::sptr three_term_correction::make(std::complex<double> e00,
                                                        std::complex<double> e11,
                                                        std::complex<double> delta_e,
                                                        int vlen)
{
    return make(kernel::correction::matrix_of(e00, e11, delta_e), vlen);
}

} // namespace gr::polmod

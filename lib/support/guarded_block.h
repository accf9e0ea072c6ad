// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "block_faults.h"
#include "block_support.h"

namespace gr::polmod {

/*!
 * What each of our blocks needs to be safe in a flowgraph.
 *
 * An exception ends the block's streams and is reported, where it would hang the
 * flowgraph. A new run is told from an unlock(), after which the stream goes on.
 */
template <typename Interface>
class guarded_block : public Interface
{
public:
    bool start() override
    {
        try {
            if (d_run.is_new(*this)) {
                d_has_failed = false;
                restart();
            } else if (buffers_were_emptied(*this)) {
                resume();
            }
        } catch (const std::exception& error) {
            fail(error);
        }
        return true;
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) final
    {
        try {
            if (!d_has_failed)
                return process(noutput_items, ninput_items, inputs, outputs);
        } catch (const std::exception& error) {
            fail(error);
        }
        return gr::block::WORK_DONE;
    }

protected:
    //! Forgets the last stream, and keeps the settings. It is called before each run.
    virtual void restart() {}

    //! Carries on after an unlock() that dropped the items and tags in every buffer, and
    //! set nitems_read() and nitems_written() to 0.
    virtual void resume() {}

    //! As general_work(). A sync block overrides work() instead.
    virtual int process(int noutput_items,
                        gr_vector_int& ninput_items,
                        gr_vector_const_void_star& inputs,
                        gr_vector_void_star& outputs)
    {
        return Interface::general_work(noutput_items, ninput_items, inputs, outputs);
    }

private:
    void fail(const std::exception& error)
    {
        d_has_failed = true;
        report_fault(*this, error);
    }

    run_marker d_run;
    bool d_has_failed = false;
};

} // namespace gr::polmod

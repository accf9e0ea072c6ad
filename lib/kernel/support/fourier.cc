// SPDX-License-Identifier: GPL-3.0-or-later
#include "fourier.h"

#include <cstdlib>
#include <fftw3.h>
#include <gnuradio/fft/fft.h>
#include <memory>

namespace gr::polmod::kernel {

fourier::fourier(size_t size, bool is_inverse) : input(size), output(size)
{
    std::scoped_lock lock(gr::fft::planner::mutex());
    // If FFTW's planner starts without this, it refuses the wisdom that gr::fft has
    // saved.
    fftwf_init_threads();
    // What gr::fft has measured would change the plan, and so each result's last bits.
    const std::unique_ptr<char, void (*)(void*)> wisdom(fftwf_export_wisdom_to_string(),
                                                        std::free);
    fftwf_forget_wisdom();
    d_plan = { fftwf_plan_dft_1d(size,
                                 reinterpret_cast<fftwf_complex*>(input.data()),
                                 reinterpret_cast<fftwf_complex*>(output.data()),
                                 is_inverse ? FFTW_BACKWARD : FFTW_FORWARD,
                                 FFTW_ESTIMATE),
               [](fftwf_plan plan) {
                   std::scoped_lock held(gr::fft::planner::mutex());
                   fftwf_destroy_plan(plan);
               } };
    fftwf_forget_wisdom();
    if (wisdom)
        fftwf_import_wisdom_from_string(wisdom.get());
}

void fourier::execute()
{
    fftwf_execute_dft(d_plan.get(),
                      reinterpret_cast<fftwf_complex*>(input.data()),
                      reinterpret_cast<fftwf_complex*>(output.data()));
}

} // namespace gr::polmod::kernel

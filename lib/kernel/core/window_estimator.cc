// SPDX-License-Identifier: GPL-3.0-or-later
#include "window_estimator.h"

namespace gr::polmod::kernel {

progress window_estimator::process(
    const sample* ch1, const sample* ch2, size_t samples, estimates out, size_t room)
{
    if (window > longest_sum)
        return process_pieces(ch1, ch2, samples, out, room);
    if (window > 1)
        return process_whole(ch1, ch2, samples, out, room);
    const size_t count = std::min(samples, room);
    estimate_samples(ch1, ch2, count, out);
    return { count, count };
}

void window_estimator::drop_window()
{
    d_total = {};
    d_squares = 0;
    d_filled = 0;
}

progress window_estimator::process_whole(
    const sample* ch1, const sample* ch2, size_t samples, estimates out, size_t room)
{
    const size_t count = std::min(samples / window, room);
    for (size_t done = 0; done < count; done += d_sums.size()) {
        const size_t batch = std::min(count - done, d_sums.size());
        sum_windows(
            ch1 + done * window, ch2 + done * window, window, batch, d_sums.data());
        estimate_sums(d_sums.data(), batch, window, d_noise, out + done);
        for (size_t i = 0; out.effective_samples && i < batch; i++) {
            const size_t first = (done + i) * window;
            out.effective_samples[done + i] =
                std::pow(d_sums[i].power(), 2) /
                sum_squared_power(ch1 + first, ch2 + first, window, d_sums[i].power());
        }
    }
    return { count * window, count };
}

progress window_estimator::process_pieces(
    const sample* ch1, const sample* ch2, size_t samples, estimates out, size_t room)
{
    progress done{ 0, 0 };
    while (done.produced < room && samples - done.consumed >= needed()) {
        const size_t length = needed();
        coherency piece;
        sum_windows(ch1 + done.consumed, ch2 + done.consumed, length, 1, &piece);
        d_total.add(piece);
        if (out.effective_samples)
            d_squares += sum_squared_power(
                ch1 + done.consumed, ch2 + done.consumed, length, piece.power());
        done.consumed += length;
        d_filled += length;
        if (d_filled == window) {
            coherency mean;
            mean.add(d_total, 1.0f / window);
            if (out.effective_samples)
                out.effective_samples[done.produced] =
                    std::pow(d_total.power(), 2) / d_squares;
            estimate_sums(&mean, 1, 1, d_noise, out + done.produced++);
            drop_window();
        }
    }
    return done;
}

} // namespace gr::polmod::kernel

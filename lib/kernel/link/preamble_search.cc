// SPDX-License-Identifier: GPL-3.0-or-later
#include "preamble_search.h"

#include "kernel/core/dispatch.h"
#include "kernel/core/ratio.h"

#include <gnuradio/polmod/frame_format.h>

namespace gr::polmod::kernel {

namespace {

constexpr int phases = preamble_search::phases;
constexpr int pilots = frame::preamble_symbols, repeats = pilots / 4;
constexpr size_t batch = 256;

// Stokes vectors are held as integers, of which a pilot's sixteen just fit 16 bits. That
// doubles the lanes, and lets a sum slide without gathering error.
constexpr float unit = 2000;

// Keeps the last bit of an unmodulated carrier from counting as a pattern.
constexpr float least_variance = 4 * pilots;

constexpr auto pilot_offsets = [] {
    std::array<std::array<int, repeats>, 4> offsets{};
    std::array<int, 4> filled{};
    for (int symbol = 0; symbol < pilots; symbol++) {
        const int pilot = frame::pilot_at(symbol);
        offsets[pilot][filled[pilot]++] = symbol * phases;
    }
    return offsets;
}();

template <bool Coherent>
void window_loop(const cell_buffer::sum* __restrict slices,
                 size_t count,
                 float outer_weight,
                 int16_t* __restrict s1,
                 int16_t* __restrict s2,
                 int16_t* __restrict s3,
                 uint32_t* __restrict squares)
{
    const auto* parts = reinterpret_cast<const float*>(slices);
    alignas(64) float sums[4 * batch];
    for (size_t i = 0; i < 4 * count; i++)
        sums[i] =
            (parts[i + 4] + parts[i + 8]) + outer_weight * (parts[i] + parts[i + 12]);
    for (size_t i = 0; i < count; i++) {
        const float* sum = sums + 4 * i;
        const unit_stokes s(Coherent
                                ? outer_product({ sum[0], sum[1] }, { sum[2], sum[3] })
                                : coherency{ sum[0], sum[1], sum[2], sum[3] });
        const bool is_silent = !(s.dop_squared() < 1.04f);
        const auto whole = [=](float x) {
            return static_cast<int32_t>(is_silent ? 0 : unit * x);
        };
        const int32_t x = whole(s.s1), y = whole(s.s2), z = whole(s.s3);
        s1[i] = x;
        s2[i] = y;
        s3[i] = z;
        squares[i] = x * x + y * y + z * z;
    }
}

template <int Pilot>
void pilot_sums(const int16_t* __restrict values, size_t count, int16_t* __restrict sums)
{
    for (size_t i = 0; i < count; i++) {
        int16_t sum = 0;
#pragma GCC unroll 16
        for (int k = 0; k < repeats; k++)
            sum += values[i + pilot_offsets[Pilot][k]];
        sums[i] = sum;
    }
}

void score_loop(std::array<const int16_t*, 3> stokes,
                const uint32_t* __restrict running_squares,
                size_t count,
                float* __restrict score)
{
    alignas(64) float explained[batch] = {}, variance[batch];
    for (size_t i = 0; i < count; i++)
        variance[i] = static_cast<int32_t>(running_squares[i + pilots * phases] -
                                           running_squares[i]);
    for (const int16_t* values : stokes) {
        alignas(64) int16_t sums[4][batch];
        pilot_sums<0>(values, count, sums[0]);
        pilot_sums<1>(values, count, sums[1]);
        pilot_sums<2>(values, count, sums[2]);
        pilot_sums<3>(values, count, sums[3]);
        for (size_t i = 0; i < count; i++) {
            const int32_t a = sums[0][i], b = sums[1][i], c = sums[2][i], d = sums[3][i];
            const float first = a - b, second = c - d, apart = a + b - c - d,
                        all = a + b + c + d;
            explained[i] += 2 * (first * first + second * second) + apart * apart;
            variance[i] -= all * all / pilots;
        }
    }
    for (size_t i = 0; i < count; i++)
        score[i] = explained[i] / (pilots * (variance[i] + least_variance));
}

} // namespace

preamble_search::preamble_search(double guard) : d_outer_weight(guard > 0.3 ? 0 : 1)
{
    d_running_squares.append_zeros(phases);
}

void preamble_search::add_windows(const cell_buffer& cells)
{
    const double step = cells.cells_per_symbol() / phases;
    const int64_t next = d_slices.end();
    const int64_t slices = std::max<int64_t>(std::ceil(cells.end() / step) - 1 - next, 0);
    cells.integrate_each({ 0, step, step }, next, slices, d_slices.extend(slices));

    while (d_stokes[0].end() + phases <= d_slices.end()) {
        const int64_t first = d_stokes[0].end();
        const size_t count =
            std::min<size_t>(d_slices.end() - (phases - 1) - first, batch);
        int16_t *s1 = d_stokes[0].extend(count), *s2 = d_stokes[1].extend(count);
        int16_t* s3 = d_stokes[2].extend(count);
        uint32_t* squares = d_running_squares.extend(count);
        if (cells.is_coherent())
            dispatch<window_loop<true>>(
                d_slices.at(first), count, d_outer_weight, s1, s2, s3, squares);
        else
            dispatch<window_loop<false>>(
                d_slices.at(first), count, d_outer_weight, s1, s2, s3, squares);
        for (size_t i = 0; i < count; i++)
            squares[i] += (squares - phases)[i];
    }
    d_slices.forget_before(d_stokes[0].end());
}

void preamble_search::advance(const cell_buffer& cells, std::deque<candidate>& found)
{
    add_windows(cells);
    const int64_t end = d_stokes[0].end() - (pilots - 1) * phases;
    while (d_next < end) {
        const size_t count = std::min<size_t>(end - d_next, batch);
        const std::array stokes{ d_stokes[0].at(d_next),
                                 d_stokes[1].at(d_next),
                                 d_stokes[2].at(d_next) };
        float score[batch];
        dispatch<score_loop>(stokes, d_running_squares.at(d_next - phases), count, score);

        int high = d_peak_score > 0;
        for (size_t i = 0; i < count; i++)
            high += score[i] > least_score;
        for (int64_t at = d_next; high && at < d_next + static_cast<int64_t>(count);
             at++) {
            if (score[at - d_next] > std::max(least_score, d_peak_score)) {
                d_peak = at;
                d_peak_score = score[at - d_next];
            } else if (d_peak_score > 0 && at - d_peak >= phases) {
                found.push_back(
                    { d_peak * cells.cells_per_symbol() / phases, d_peak_score });
                d_peak_score = 0;
            }
        }
        d_next += count;
    }
    for (auto& axis : d_stokes)
        axis.forget_before(d_next);
    d_running_squares.forget_before(d_next - phases);
}

} // namespace gr::polmod::kernel

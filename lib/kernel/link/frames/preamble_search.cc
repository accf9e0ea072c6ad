// SPDX-License-Identifier: GPL-3.0-or-later
#include "preamble_search.h"

#include "kernel/core/ratio.h"
#include "kernel/support/dispatch.h"

#include <gnuradio/polmod/frame_format.h>

namespace gr::polmod::kernel {

namespace {

constexpr int pilots = frame::preamble_symbols, repeats = pilots / 4;
constexpr size_t batch = 512;

// Stokes vectors are held as integers, of which a pilot's sixteen just fit 16 bits. That
// doubles the lanes, and lets a sum slide without gathering error.
constexpr float unit = 2000;

// A preamble between two positions scores less at either.
constexpr float least_peak = 0.75f * preamble_search::least_score;

// Keeps the last bit of an unmodulated carrier from counting as a pattern.
constexpr float least_variance = 4 * pilots;

constexpr auto pilot_offsets = [] {
    std::array<std::array<int, repeats>, 4> offsets{};
    std::array<int, 4> filled{};
    for (int symbol = 0; symbol < pilots; symbol++) {
        const int pilot = frame::pilot_at(symbol);
        offsets[pilot][filled[pilot]++] = symbol;
    }
    return offsets;
}();

template <bool Coherent>
void window_loop(const cell_buffer::sum* __restrict slices,
                 size_t count,
                 int16_t* __restrict s1,
                 int16_t* __restrict s2,
                 int16_t* __restrict s3,
                 uint32_t* __restrict squares)
{
    const auto* parts = reinterpret_cast<const float*>(slices);
    alignas(64) float sums[4 * batch], scaled[3][batch];
    for (size_t i = 0; i < 4 * count; i++)
        sums[i] = parts[i] + parts[i + 4];
    for (size_t i = 0; i < count; i++) {
        const float* sum = sums + 4 * i;
        const unit_stokes s(Coherent
                                ? outer_product({ sum[0], sum[1] }, { sum[2], sum[3] })
                                : coherency{ sum[0], sum[1], sum[2], sum[3] });
        const bool is_silent = !(s.dop_squared() < 1.04f);
        scaled[0][i] = is_silent ? 0 : unit * s.s1;
        scaled[1][i] = is_silent ? 0 : unit * s.s2;
        scaled[2][i] = is_silent ? 0 : unit * s.s3;
    }
    // Within the loop above, the conversions would become branches, and leave it scalar.
    for (size_t i = 0; i < count; i++) {
        const int32_t x = scaled[0][i], y = scaled[1][i], z = scaled[2][i];
        s1[i] = x;
        s2[i] = y;
        s3[i] = z;
        squares[i] = x * x + y * y + z * z;
    }
}

template <int Phases, int Pilot>
void pilot_sums(const int16_t* __restrict values, size_t count, int16_t* __restrict sums)
{
    for (size_t i = 0; i < count; i++) {
        int16_t sum = 0;
#pragma GCC unroll 16
        for (int k = 0; k < repeats; k++)
            sum += values[i + Phases * pilot_offsets[Pilot][k]];
        sums[i] = sum;
    }
}

template <int Phases>
void score_loop(std::array<const int16_t*, 3> stokes,
                const uint32_t* __restrict running_squares,
                size_t count,
                float* __restrict score)
{
    alignas(64) float explained[batch] = {}, variance[batch];
    for (size_t i = 0; i < count; i++)
        variance[i] = static_cast<int32_t>(running_squares[i + pilots * Phases] -
                                           running_squares[i]);
    for (const int16_t* values : stokes) {
        alignas(64) int16_t sums[4][batch];
        pilot_sums<Phases, 0>(values, count, sums[0]);
        pilot_sums<Phases, 1>(values, count, sums[1]);
        pilot_sums<Phases, 2>(values, count, sums[2]);
        pilot_sums<Phases, 3>(values, count, sums[3]);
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

preamble_search::preamble_search(double guard) : d_phases(guard > 0.3 ? 4 : 2)
{
    d_running_squares.append_zeros(d_phases);
}

void preamble_search::add_windows(const cell_buffer& cells)
{
    const double step = cells.cells_per_symbol() / d_phases;
    const int64_t next = d_slices.end();
    const int64_t slices = std::max<int64_t>(std::ceil(cells.end() / step) - 1 - next, 0);
    cells.integrate_each({ 0, step, step }, next, slices, d_slices.extend(slices));

    while (d_stokes[0].end() + d_phases <= d_slices.end()) {
        const int64_t first = d_stokes[0].end();
        const size_t count =
            std::min<size_t>(d_slices.end() - (d_phases - 1) - first, batch);
        const auto* middle = d_slices.at(first + d_phases / 2 - 1);
        int16_t *s1 = d_stokes[0].extend(count), *s2 = d_stokes[1].extend(count);
        int16_t* s3 = d_stokes[2].extend(count);
        uint32_t* squares = d_running_squares.extend(count);
        if (cells.is_coherent())
            dispatch<window_loop<true>>(middle, count, s1, s2, s3, squares);
        else
            dispatch<window_loop<false>>(middle, count, s1, s2, s3, squares);
        for (int phase = 0; phase < d_phases; phase++) {
            uint32_t sum = squares[phase - d_phases];
            for (size_t i = phase; i < count; i += d_phases)
                squares[i] = sum += squares[i];
        }
    }
    d_slices.forget_before(d_stokes[0].end());
}

void preamble_search::find_peaks(const float* scores,
                                 size_t count,
                                 double period,
                                 std::deque<candidate>& found)
{
    const auto is_high = [](float score) { return score > least_peak; };
    for (size_t i = 0; i < count; i++) {
        if (!d_peak)
            i = std::find_if(scores + i, scores + count, is_high) - scores;
        if (i == count)
            break;
        const int64_t at = d_next + i;
        if (scores[i] > (d_peak ? d_peak->score : least_peak)) {
            d_peak = { at, i ? scores[i - 1] : d_last_score, scores[i], 0 };
        } else if (d_peak && at == d_peak->position + 1) {
            d_peak->after = scores[i];
        } else if (d_peak && at >= d_peak->position + d_phases) {
            const auto [position, before, score, after] = *d_peak;
            const float bend = 2 * score - before - after;
            const double late =
                bend > 0 ? std::clamp((after - before) / (2 * bend), -0.5f, 0.5f) : 0;
            found.push_back({ (position + late) * period / d_phases,
                              float(score + late * (after - before) / 4) });
            d_peak.reset();
        }
    }
    d_last_score = scores[count - 1];
}

void preamble_search::advance(const cell_buffer& cells, std::deque<candidate>& found)
{
    add_windows(cells);
    const int64_t end = d_stokes[0].end() - (pilots - 1) * d_phases;
    while (d_next < end) {
        const size_t count = std::min<size_t>(end - d_next, batch);
        const std::array stokes{ d_stokes[0].at(d_next),
                                 d_stokes[1].at(d_next),
                                 d_stokes[2].at(d_next) };
        const uint32_t* squares = d_running_squares.at(d_next - d_phases);
        float scores[batch];
        if (d_phases == 2)
            dispatch<score_loop<2>>(stokes, squares, count, scores);
        else
            dispatch<score_loop<4>>(stokes, squares, count, scores);
        find_peaks(scores, count, cells.cells_per_symbol(), found);
        d_next += count;
    }
    for (auto& axis : d_stokes)
        axis.forget_before(d_next);
    d_running_squares.forget_before(d_next - d_phases);
}

} // namespace gr::polmod::kernel

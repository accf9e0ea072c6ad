// SPDX-License-Identifier: GPL-3.0-or-later
#include "correction.h"

#include "kernel/support/chunks.h"
#include "kernel/support/dispatch.h"

#include <stdexcept>

namespace gr::polmod::kernel {

namespace {

// m + k r, grouped so that it becomes four fused multiply-adds.
inline point affine(point m, point k, point r)
{
    return { m.re + k.re * r.re - k.im * r.im, m.im + k.re * r.im + k.im * r.re };
}

// The guards stay out of the usual path. A stretch that meets a zero, an infinity or an
// extreme level is gone over again, and only the items concerned are replaced.
void correction_loop(const sample* __restrict measured,
                     size_t chunks,
                     std::array<point, 4> inverse,
                     sample* __restrict corrected)
{
    const auto top = [=](point r) { return affine(inverse[2], inverse[3], r); };
    const auto bottom = [=](point r) { return affine(inverse[0], inverse[1], r); };
    // The top two bits are clear for any float from 2^-64 to 2^64.
    const auto range_code = [](float x) { return bits_of(x) - 0x1f800000u; };

    uint32_t trouble = 0;
    for (size_t first = 0; first < chunks * chunk; first += chunk) {
        alignas(64) float re[chunk], im[chunk], below[chunk];
        transpose_pairs(measured + first, measured + first + chunk / 2, re, im);
        for (size_t i = 0; i < chunk; i++) {
            const point r{ re[i], im[i] }, above = top(r) * conj(bottom(r));
            re[i] = above.re;
            im[i] = above.im;
            below[i] = norm(bottom(r));
        }
        for (size_t i = 0; i < chunk; i++) {
            trouble |= range_code(below[i]);
            const float scale = 1 / below[i];
            re[i] *= scale;
            im[i] *= scale;
        }
        transpose_pairs(re, im, corrected + first, corrected + first + chunk / 2);
    }
    for (size_t i = 0; i < (trouble >> 30 ? chunks * chunk : 0); i++) {
        const point r = load(measured, i);
        if (range_code(norm(bottom(r))) >> 30)
            store(corrected, i, divide_at_any_level(top(bounded(r)), bottom(bounded(r))));
    }
}

} // namespace

correction::correction(const matrix_type& matrix) : d_matrix(matrix)
{
    double largest = 0;
    for (const auto& entry : matrix) {
        if (!std::isfinite(std::abs(entry)))
            throw std::invalid_argument("the terms must be finite; for swapped cables, "
                                        "give the calibration or its matrix");
        largest = std::max(largest, std::abs(entry));
    }
    const auto a = matrix[0] / largest, b = matrix[1] / largest;
    const auto c = matrix[2] / largest, d = matrix[3] / largest;
    if (!(std::abs(a * d - b * c) > 1e-7 * (std::abs(a * d) + std::abs(b * c))))
        throw std::invalid_argument("the terms are singular (delta_e equals e00 * e11); "
                                    "a perfect receiver has 0, 0 and -1");
    d_inverse = { to_point(d), to_point(-b), to_point(-c), to_point(a) };
}

void correction::apply(const sample* measured, size_t count, sample* corrected) const
{
    const auto body = [this](size_t chunks, sample* out, const sample* in) {
        dispatch<correction_loop>(in, chunks, d_inverse, out);
    };
    in_chunks(count, body, corrected, measured);
}

sample correction::apply(sample measured) const
{
    const point r = bounded(to_point(measured));
    const point wave = divide_at_any_level(affine(d_inverse[2], d_inverse[3], r),
                                           affine(d_inverse[0], d_inverse[1], r));
    return { wave.re, wave.im };
}

vector_correction::vector_correction(const std::vector<correction::matrix_type>& matrices,
                                     size_t length)
    : d_length(length),
      d_matrices(matrices)
{
    if (matrices.size() != 1 && matrices.size() != length)
        throw std::invalid_argument("give one matrix, or one for each of vlen elements");
    for (const auto& matrix : matrices) {
        const auto is_nan = [](auto entry) { return std::isnan(entry.real()); };
        d_elements.emplace_back();
        if (matrices.size() == 1 || !std::all_of(matrix.begin(), matrix.end(), is_nan))
            d_elements.back().emplace(matrix);
    }
}

void vector_correction::apply(const sample* measured,
                              size_t vectors,
                              sample* corrected) const
{
    if (d_elements.size() == 1)
        return d_elements[0]->apply(measured, vectors * d_length, corrected);
    for (size_t i = 0; i < vectors; i++)
        for (const auto& element : d_elements) {
            *corrected++ = element ? element->apply(*measured) : sample(unknown, unknown);
            measured++;
        }
}

} // namespace gr::polmod::kernel

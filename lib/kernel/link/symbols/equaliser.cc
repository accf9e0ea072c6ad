// SPDX-License-Identifier: GPL-3.0-or-later
#include "equaliser.h"

#include <numeric>

namespace gr::polmod::kernel {

namespace {

constexpr int unknowns = 2 * equaliser::taps, phase_reach = 8, rounds = 4;

using number = std::complex<double>;
using column = std::array<number, unknowns>;

number input_at(const jones* received, int i) { return received[i / 2][i % 2]; }

//! The normal equations of a fit to `count` symbols, as their Cholesky factor.
class normal_equations
{
public:
    normal_equations(const jones* received, size_t count)
    {
        double trace = 0;
        for (int i = 0; i < unknowns; i++) {
            for (int j = 0; j <= i; j++)
                for (size_t k = 0; k < count; k++)
                    d_lower[i][j] +=
                        std::conj(input_at(received + k, i)) * input_at(received + k, j);
            trace += d_lower[i][i].real();
        }
        for (int i = 0; i < unknowns; i++) {
            d_lower[i][i] += 1e-5 * trace / unknowns + 1e-200;
            for (int j = 0; j <= i; j++) {
                number rest = d_lower[i][j];
                for (int k = 0; k < j; k++)
                    rest -= d_lower[i][k] * std::conj(d_lower[j][k]);
                d_lower[i][j] = j < i ? rest / d_lower[j][j] : std::sqrt(rest.real());
            }
        }
    }

    column solve(column x) const
    {
        for (int i = 0; i < unknowns; i++) {
            for (int k = 0; k < i; k++)
                x[i] -= d_lower[i][k] * x[k];
            x[i] /= d_lower[i][i];
        }
        for (int i = unknowns - 1; i >= 0; i--) {
            for (int k = i + 1; k < unknowns; k++)
                x[i] -= std::conj(d_lower[k][i]) * x[k];
            x[i] /= d_lower[i][i];
        }
        return x;
    }

private:
    std::array<column, unknowns> d_lower{};
};

} // namespace

equaliser::equaliser(const std::vector<jones>& received, const std::vector<jones>& wanted)
{
    const int count = wanted.size();
    const normal_equations equations(received.data(), count);
    d_taps[earlier] = { { 1, 0 }, { 0, 1 } };
    std::vector<sample> matches(count);
    for (int round = 0; round < rounds; round++) {
        for (int k = 0; k < count; k++)
            matches[k] = inner(wanted[k], apply(&received[k]));
        std::array<column, 2> sums{};
        for (int k = 0; k < count; k++) {
            const sample near =
                std::accumulate(matches.begin() + std::max(k - phase_reach, 0),
                                matches.begin() + std::min(k + phase_reach + 1, count),
                                sample());
            const jones target = std::polar(1.0f, std::arg(near)) * wanted[k];
            for (int out = 0; out < 2; out++)
                for (int i = 0; i < unknowns; i++)
                    sums[out][i] +=
                        std::conj(input_at(&received[k], i)) * number(target[out]);
        }
        for (int out = 0; out < 2; out++) {
            const column weights = equations.solve(sums[out]);
            for (int tap = 0; tap < taps; tap++) {
                d_taps[tap].along_p[out] = sample(weights[2 * tap]);
                d_taps[tap].along_q[out] = sample(weights[2 * tap + 1]);
            }
        }
    }
}

jones equaliser::apply(const jones* received) const
{
    jones sum{};
    for (int tap = 0; tap < taps; tap++)
        sum = sum + d_taps[tap] * received[tap];
    return sum;
}

} // namespace gr::polmod::kernel

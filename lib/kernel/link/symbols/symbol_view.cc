// SPDX-License-Identifier: GPL-3.0-or-later
#include "symbol_view.h"

#include "kernel/support/dispatch.h"
#include "kernel/support/vectors.h"

namespace gr::polmod::kernel {

namespace {

void edge_loop(symbol_view view,
               const coherency* __restrict means,
               const coherency* __restrict middles,
               int count,
               float width,
               float usual,
               edge_reading* sum)
{
    constexpr int lanes = 8;
    const float most = 8 * usual, latest = view.period() * usual;
    alignas(64) float late[symbol_view::most_edges + lanes],
        weight[symbol_view::most_edges + lanes];
    for (int k = 0; k < count; k++) {
        const coherency step = difference(means[k], means[k + 1]);
        coherency excess = difference(middles[k], means[k]);
        excess.add(step, 0.5f);
        const float size = view.dot(step, step), share = size > most ? most / size : 1;
        const float reading = share * width * view.dot(excess, step);
        late[k] = reading > latest ? latest : reading < -latest ? -latest : reading;
        weight[k] = share * size;
    }
    std::fill_n(late + count, lanes, 0);
    std::fill_n(weight + count, lanes, 0);
    eight_floats lates{}, weights{}, part;
    for (int first = 0; first < count; first += lanes) {
        load_vector(part, late + first);
        lates += part;
        load_vector(part, weight + first);
        weights += part;
    }
    *sum = { sum_of_lanes(lates), sum_of_lanes(weights) };
}

} // namespace

edge_reading symbol_view::edges(
    double start, double stride, int count, const coherency* means, float usual) const
{
    const double width = std::max(period() / 2, 2 * trim);
    static thread_local coherency middles[most_edges]; // spares clearing it each time
    cells->integrate_each({ start - width / 2, stride, width }, 0, count, middles);
    cells->to_means(middles, count, width);
    edge_reading sum;
    dispatch<edge_loop>(*this, means, middles, count, float(width), usual, &sum);
    return sum;
}

} // namespace gr::polmod::kernel

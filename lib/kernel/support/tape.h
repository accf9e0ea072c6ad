// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

namespace gr::polmod::kernel {

//! The recent part of a stream, indexed from the stream's start.
template <typename T>
class tape
{
public:
    tape() = default;
    explicit tape(int64_t first) : d_first(first), d_end(first) {}

    int64_t begin() const { return d_first; }
    int64_t end() const { return d_end; }

    const T& operator[](int64_t index) const { return *at(index); }
    const T* at(int64_t index) const { return d_items.data() + (index - d_first); }
    T* writable(int64_t index) { return d_items.data() + (index - d_first); }
    void clear_at(int64_t index) { d_items[index - d_first] = T(); }

    //! Adds items that hold any value, and returns the first of them to be filled in.
    T* extend(size_t count)
    {
        const size_t held = d_end - d_first;
        if (held + count > d_items.size())
            d_items.resize(held + count);
        d_end += count;
        return d_items.data() + held;
    }

    void append(const T* items, size_t count)
    {
        std::copy_n(items, count, extend(count));
    }
    void append_zeros(size_t count) { std::fill_n(extend(count), count, T()); }

    //! Takes back the last items.
    void retract(size_t count) { d_end -= count; }

    //! Forgets all, and goes on from `index`, if that lies beyond the end.
    void skip_to(int64_t index)
    {
        if (index > d_end)
            d_first = d_end = index;
    }

    //! Copies `count` items from `first` on, which are then no longer needed.
    void move_out(int64_t first, size_t count, T* to)
    {
        std::copy_n(at(first), count, to);
        forget_before(first + count);
    }

    /*!
     * Extends `to` as far as `end` with this tape's items, and needs no more those before
     * `kept`. If it copies less that way, the two exchange their storage.
     */
    void hand_over(tape& to, int64_t end, int64_t kept)
    {
        const int64_t first = to.d_end, held = first - to.d_first;
        kept = std::clamp(kept, d_first, d_end);
        if (to.d_first < d_first || kept < first || held + d_end - kept >= end - first) {
            to.append(at(first), end - first);
            return forget_before(kept);
        }
        std::copy_n(to.d_items.data(), held, d_items.data() + (to.d_first - d_first));
        std::swap(*this, to);
        d_first = d_end = kept;
        append(to.at(kept), to.d_end - kept);
        to.d_end = end;
    }

    void forget_before(int64_t index)
    {
        // Waiting until half is stale keeps the cost of moving the rest constant per
        // item.
        index = std::min(index, d_end);
        if (index > d_first && index - d_first >= d_end - index) {
            std::copy(at(index), at(d_end), d_items.data());
            d_first = index;
        }
    }

private:
    std::vector<T> d_items;
    int64_t d_first = 0, d_end = 0;
};

} // namespace gr::polmod::kernel

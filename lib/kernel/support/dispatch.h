// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// A kernel is one portable loop. dispatch<loop>(args...) inlines it into a function per
// instruction set, lets the compiler vectorise each, and calls the one selected.

namespace gr::polmod::kernel {

enum class isa { baseline, avx2, avx512 };

isa selected_isa();

template <auto Loop, typename... Args>
[[gnu::flatten, gnu::noinline]] void run_baseline(Args... args)
{
    Loop(args...);
}

#if defined(__x86_64__)
template <auto Loop, typename... Args>
[[gnu::flatten, gnu::target("avx2,fma")]] void run_avx2(Args... args)
{
    Loop(args...);
}

template <auto Loop, typename... Args>
[[gnu::flatten, gnu::target("avx512f,avx512dq,avx512vl")]] void run_avx512(Args... args)
{
    Loop(args...);
}
#endif

template <auto Loop, typename... Args>
void dispatch(Args... args)
{
#if defined(__x86_64__)
    const isa selected = selected_isa();
    if (selected == isa::avx512)
        return run_avx512<Loop>(args...);
    if (selected == isa::avx2)
        return run_avx2<Loop>(args...);
#endif
    run_baseline<Loop>(args...);
}

} // namespace gr::polmod::kernel

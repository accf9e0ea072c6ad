// SPDX-License-Identifier: GPL-3.0-or-later
#include "dispatch.h"

#include <algorithm>
#include <atomic>
#include <gnuradio/polmod/instruction_set.h>
#include <stdexcept>

namespace gr::polmod {

namespace {

// An index into instruction_sets(), which lists them in the order of kernel::isa.
std::atomic<size_t>& selection()
{
    static std::atomic<size_t> index{ instruction_sets().size() - 1 };
    return index;
}

} // namespace

std::vector<std::string> instruction_sets()
{
    std::vector<std::string> names{ "baseline" };
#if defined(__x86_64__)
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma"))
        return names;
    names.emplace_back("avx2");
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512vl"))
        names.emplace_back("avx512");
#endif
    return names;
}

std::string instruction_set() { return instruction_sets()[selection()]; }

void set_instruction_set(const std::string& name)
{
    const auto names = instruction_sets();
    const auto found = std::find(names.begin(), names.end(), name);
    if (found == names.end()) {
        std::string text = "no instruction set '" + name + "' here; choose from:";
        for (const auto& known : names)
            text += " " + known;
        throw std::invalid_argument(text);
    }
    selection() = found - names.begin();
}

kernel::isa kernel::selected_isa() { return static_cast<isa>(selection().load()); }

} // namespace gr::polmod

// SPDX-License-Identifier: GPL-3.0-or-later
#define DOCTEST_CONFIG_IMPLEMENT
#include <doctest/doctest.h>

#include <gnuradio/polmod/instruction_set.h>
#include <iostream>

// Every test runs once on each instruction set that this processor has.
int main(int argc, char** argv)
{
    for (const auto& name : gr::polmod::instruction_sets()) {
        std::cout << "instruction set: " << name << std::endl;
        gr::polmod::set_instruction_set(name);
        doctest::Context context(argc, argv);
        context.setOption("no-version", true);
        context.setOption("no-intro", true);
        if (const int status = context.run(); status != 0 || context.shouldExit())
            return status;
    }
    return 0;
}

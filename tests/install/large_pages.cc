// SPDX-License-Identifier: GPL-3.0-or-later

// Preloaded, this makes a program believe in pages of 64 KiB, as some ARM kernels have.
#include <dlfcn.h>
#include <unistd.h>

constexpr int page_bytes = 1 << 16;

extern "C" int getpagesize() noexcept { return page_bytes; }

extern "C" long sysconf(int name) noexcept
{
    if (name == _SC_PAGESIZE)
        return page_bytes;
    return reinterpret_cast<long (*)(int)>(dlsym(RTLD_NEXT, "sysconf"))(name);
}

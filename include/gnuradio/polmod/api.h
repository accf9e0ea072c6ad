// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/attributes.h>

#ifdef gnuradio_polmod_EXPORTS
#define POLMOD_API __GR_ATTR_EXPORT
#else
#define POLMOD_API __GR_ATTR_IMPORT
#endif

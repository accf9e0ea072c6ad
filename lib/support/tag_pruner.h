// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>
#include <vector>

namespace gr::polmod {

/*!
 * Drops the tags that all of a buffer's readers have finished with.
 *
 * GNU Radio keeps a tag until a whole buffer of items has followed it, which takes
 * gigabytes where each few items carry a large tag.
 */
class tag_pruner
{
public:
    void prune(gr::buffer& buffer)
    {
        const gr::thread::scoped_lock lock(*buffer.mutex());
        d_readers.resize(buffer.nreaders());
        uint64_t finished = buffer.nitems_written();
        for (size_t k = 0; k < d_readers.size(); k++) {
            d_readers[k].note(buffer.reader(k)->nitems_read());
            finished = std::min(finished, d_readers[k].earlier);
        }
        buffer.prune_tags(finished + buffer.bufsize());
    }

private:
    // The scheduler passes tags on after their items have been consumed, so a reader is
    // only known to be past the place that it had before its latest.
    struct places {
        uint64_t earlier = 0, latest = 0;

        void note(uint64_t place)
        {
            if (place != latest)
                earlier = place > latest ? latest : 0; // unlock() may reset the count
            latest = place;
        }
    };

    std::vector<places> d_readers;
};

} // namespace gr::polmod

// SPDX-License-Identifier: GPL-3.0-or-later

// Every header that has been released, and the blocks that have since been renamed.
#include <gnuradio/polmod/air_feeder.h>
#include <gnuradio/polmod/api.h>
#include <gnuradio/polmod/bin_combiner.h>
#include <gnuradio/polmod/buffers.h>
#include <gnuradio/polmod/calibration_inserter.h>
#include <gnuradio/polmod/frame_assembler.h>
#include <gnuradio/polmod/frame_decisions.h>
#include <gnuradio/polmod/frame_format.h>
#include <gnuradio/polmod/frame_sync.h>
#include <gnuradio/polmod/front_end.h>
#include <gnuradio/polmod/instruction_set.h>
#include <gnuradio/polmod/noise_balance.h>
#include <gnuradio/polmod/piece_picker.h>
#include <gnuradio/polmod/polarisation_combiner.h>
#include <gnuradio/polmod/ratio_estimator.h>
#include <gnuradio/polmod/ratio_to_tilt.h>
#include <gnuradio/polmod/recent_items.h>
#include <gnuradio/polmod/recording_source.h>
#include <gnuradio/polmod/reference_lock.h>
#include <gnuradio/polmod/repeatable.h>
#include <gnuradio/polmod/rough_path.h>
#include <gnuradio/polmod/run_marker.h>
#include <gnuradio/polmod/sample_formats.h>
#include <gnuradio/polmod/stream_gate.h>
#include <gnuradio/polmod/stream_monitor.h>
#include <gnuradio/polmod/switched_pair.h>
#include <gnuradio/polmod/symbol_integrator.h>
#include <gnuradio/polmod/three_term_correction.h>
#include <gnuradio/polmod/tilt_rotator.h>
#include <gnuradio/polmod/whole_frames.h>

int main()
{
    using namespace gr::polmod;

    const air_feeder::sptr feeder = air_feeder::make(1e6);
    const piece_picker::sptr picker = piece_picker::make(2, 1024, 8);
    const rough_path::sptr path = rough_path::make(1);
    picker->close();
    path->set_echo(0.5f, rough_path::longest_echo);
    return !feeder->has_aired() && ratio_estimator::make(64)->window() == 64 ? 0 : 1;
}

// Names everything that release 1's headers declare for users. It only has to compile.
#include <gnuradio/learnphy/aic.h>
#include <gnuradio/learnphy/api.h>
#include <gnuradio/learnphy/bcjr.h>
#include <gnuradio/learnphy/burst.h>
#include <gnuradio/learnphy/burst_blocks.h>
#include <gnuradio/learnphy/channel.h>
#include <gnuradio/learnphy/codebook.h>
#include <gnuradio/learnphy/codec.h>
#include <gnuradio/learnphy/coding_blocks.h>
#include <gnuradio/learnphy/constellation.h>
#include <gnuradio/learnphy/fecapi.h>
#include <gnuradio/learnphy/interleaver.h>
#include <gnuradio/learnphy/ldpc.h>
#include <gnuradio/learnphy/random.h>
#include <gnuradio/learnphy/rsc.h>
#include <gnuradio/learnphy/rsc_urc.h>
#include <gnuradio/learnphy/simd.h>
#include <gnuradio/learnphy/soft_rule.h>
#include <gnuradio/learnphy/span.h>
#include <gnuradio/learnphy/symbol_blocks.h>
#include <gnuradio/learnphy/symbol_codec.h>
#include <gnuradio/learnphy/trellis.h>
#include <gnuradio/learnphy/turbo.h>

namespace lp = gr::learnphy;

// aic.h
using lp::max_levels;
using lp::quantise;
constexpr lp::source_coding every_source_coding[] = {lp::source_coding::huffman,
                                                     lp::source_coding::arithmetic};
struct of_source_coder : lp::source_coder {
    using source_coder::decode;
    using source_coder::encode;
    using source_coder::odds;
};
struct of_aic_config : lp::aic_config {
    using aic_config::coding;
    using aic_config::k;
    using aic_config::longest_round;
    using aic_config::max_rounds;
    using aic_config::multiple;
};
struct of_aic_model : lp::aic_model {
    using aic_model::odds;
    using aic_model::shares;
    using aic_model::thresholds;
};
struct of_aic_sender : lp::aic_sender {
    using aic_sender::advance;
    using aic_sender::round;
    using aic_sender::start;
    using aic_sender::state;
    using aic_sender::status;
};
struct of_aic_receiver : lp::aic_receiver {
    using aic_receiver::finish;
    using aic_receiver::receive;
};

// bcjr.h
struct of_bcjr_frames : lp::bcjr_frames {
    using bcjr_frames::coded;
    using bcjr_frames::coded_extrinsic;
    using bcjr_frames::message_extrinsic;
    using bcjr_frames::prior;
};
struct of_bcjr : lp::bcjr {
    using bcjr::coded_bits;
    using bcjr::decode;
    using bcjr::decode_reference;
    using bcjr::llr_limit;
    using bcjr::max_message_bits;
    using bcjr::message_bits;
};

// burst.h
using lp::burst_format;
using lp::max_payload_symbols;
struct of_burst_modulator : lp::burst_modulator {
    using burst_modulator::modulate;
};
struct of_received_burst : lp::received_burst {
    using received_burst::clock_offset;
    using received_burst::first_sample;
    using received_burst::format;
    using received_burst::frequency_offset;
    using received_burst::noise_var;
    using received_burst::samples;
    using received_burst::symbols;
};
struct of_burst_synchroniser : lp::burst_synchroniser {
    using burst_synchroniser::bad_headers;
    using burst_synchroniser::finish;
    using burst_synchroniser::newer_headers;
    using burst_synchroniser::push;
};

// burst_blocks.h
struct of_burst_shaper_c : lp::burst_shaper_c {
    using burst_shaper_c::dropped_messages;
    using burst_shaper_c::make;
    using burst_shaper_c::sptr;
};
struct of_burst_synchroniser_c : lp::burst_synchroniser_c {
    using burst_synchroniser_c::bad_headers;
    using burst_synchroniser_c::bursts;
    using burst_synchroniser_c::make;
    using burst_synchroniser_c::newer_headers;
    using burst_synchroniser_c::sptr;
};

// channel.h
constexpr lp::disturbance every_disturbance[] = {
    lp::disturbance::gaussian,    lp::disturbance::student_t, lp::disturbance::markov,
    lp::disturbance::noncoherent, lp::disturbance::bsc,       lp::disturbance::bec};
struct of_flat_channel : lp::flat_channel {
    using flat_channel::apply;
    using flat_channel::coherence;
    using flat_channel::kind;
    using flat_channel::noise_var;
    using flat_channel::probability;
    using flat_channel::seed;
};

// codebook.h
using lp::gaussian_words;
using lp::make_codebook;

// codec.h
struct of_decode_status : lp::decode_status {
    using decode_status::converged;
    using decode_status::iterations;
};
struct of_codec : lp::codec {
    using codec::decode;
    using codec::decode_soft;
    using codec::encode;
    using codec::has_soft_output;
    using codec::k;
    using codec::n;
    using codec::sptr;
};
using lp::make_uncoded;

// coding_blocks.h
struct of_encoder_bb : lp::encoder_bb {
    using encoder_bb::make;
    using encoder_bb::sptr;
};
struct of_decoder_fb : lp::decoder_fb {
    using decoder_fb::frames;
    using decoder_fb::iterations;
    using decoder_fb::make;
    using decoder_fb::sptr;
    using decoder_fb::unconverged_frames;
};
struct of_bcjr_ff : lp::bcjr_ff {
    using bcjr_ff::make;
    using bcjr_ff::sptr;
};

// constellation.h
struct of_observation : lp::observation {
    using observation::gains;
    using observation::noise_var;
    using observation::part;
    using observation::symbols;
};
struct of_constellation : lp::constellation {
    using constellation::bits_per_symbol;
    using constellation::demap;
    using constellation::frame_symbols;
    using constellation::map;
    using constellation::max_points;
    using constellation::points;
};
using lp::check_noise_var;

// fecapi.h
using lp::make_fec_decoder;
using lp::make_fec_encoder;

// interleaver.h
struct of_s_random_interleaver : lp::s_random_interleaver {
    using s_random_interleaver::order;
    using s_random_interleaver::spread;
};
using lp::make_lte_interleaver;
using lp::make_s_random;

// ldpc.h
constexpr lp::ldpc_rule every_ldpc_rule[] = {lp::ldpc_rule::min_sum, lp::ldpc_rule::sum_product};
struct of_ldpc_decoding : lp::ldpc_decoding {
    using ldpc_decoding::iterations;
    using ldpc_decoding::rule;
    using ldpc_decoding::stop_early;
};
struct of_parity_checks : lp::parity_checks {
    using parity_checks::columns;
    using parity_checks::max_ones;
    using parity_checks::max_size;
    using parity_checks::punctured;
    using parity_checks::rows;
};
struct of_ldpc : lp::ldpc {
    using ldpc::circulant_size;
    using ldpc::make;
    using ldpc::message_columns;
};
struct of_nr_ldpc_config : lp::nr_ldpc_config {
    using nr_ldpc_config::base_graph;
    using nr_ldpc_config::decoding;
    using nr_ldpc_config::interleaver_bits;
    using nr_ldpc_config::k;
    using nr_ldpc_config::n;
    using nr_ldpc_config::redundancy_version;
};
struct of_nr_ldpc : lp::nr_ldpc {
    using nr_ldpc::base_graph;
    using nr_ldpc::buffer_size;
    using nr_ldpc::combine;
    using nr_ldpc::decode_combined;
    using nr_ldpc::edges;
    using nr_ldpc::lifting_size;
    using nr_ldpc::make;
};

// random.h
using lp::complex_gaussian;
using lp::random_bits;
using lp::random_permutation;
using lp::random_word;

// rsc.h
struct of_rsc_config : lp::rsc_config {
    using rsc_config::feedback;
    using rsc_config::interleave;
    using rsc_config::k;
    using rsc_config::n;
    using rsc_config::parities;
    using rsc_config::puncture;
    using rsc_config::rule;
    using rsc_config::terminated;
};
using lp::make_rsc;

// rsc_urc.h
struct of_rsc_urc_config : lp::rsc_urc_config {
    using rsc_urc_config::iterations;
    using rsc_urc_config::k;
    using rsc_urc_config::n;
    using rsc_urc_config::rule;
    using rsc_urc_config::stop_early;
};
struct of_rsc_urc : lp::rsc_urc {
    using rsc_urc::channel_order;
    using rsc_urc::inner_order;
    using rsc_urc::make;
};

// simd.h
struct of_simd_target : lp::simd_target {
    using simd_target::available;
    using simd_target::highway_bit;
    using simd_target::name;
};

// soft_rule.h
constexpr lp::soft_rule every_soft_rule[] = {lp::soft_rule::exact, lp::soft_rule::max_log};

// span.h
struct of_span : lp::span<float> {
    using span::begin;
    using span::data;
    using span::empty;
    using span::end;
    using span::size;
    using span::operator[];
    using span::subspan;
};

// symbol_blocks.h
struct of_noise_aware_block : lp::noise_aware_block {
    using noise_aware_block::dropped_messages;
    using noise_aware_block::noise_var;
    using noise_aware_block::set_noise_var;
};
struct of_mapper_bc : lp::mapper_bc {
    using mapper_bc::make;
    using mapper_bc::sptr;
};
struct of_soft_demapper_cf : lp::soft_demapper_cf {
    using soft_demapper_cf::make;
    using soft_demapper_cf::sptr;
};
struct of_symbol_encoder_bc : lp::symbol_encoder_bc {
    using symbol_encoder_bc::make;
    using symbol_encoder_bc::sptr;
};
struct of_symbol_decoder_cb : lp::symbol_decoder_cb {
    using symbol_decoder_cb::make;
    using symbol_decoder_cb::sptr;
};
struct of_channel_cc : lp::channel_cc {
    using channel_cc::make;
    using channel_cc::sptr;
};

// symbol_codec.h
struct of_symbol_codec : lp::symbol_codec {
    using symbol_codec::decode;
    using symbol_codec::encode;
    using symbol_codec::k;
    using symbol_codec::n;
    using symbol_codec::sptr;
    using symbol_codec::symbols;
};
using lp::to_real;

// trellis.h
struct of_trellis : lp::trellis {
    using trellis::encode;
    using trellis::label;
    using trellis::max_memory;
    using trellis::max_outputs;
    using trellis::memory;
    using trellis::outputs;
    using trellis::states;
    using trellis::steps;
    using trellis::tap;
};

// turbo.h
constexpr lp::turbo_components every_turbo_components[] = {lp::turbo_components::rsc_757,
                                                           lp::turbo_components::lte};
struct of_turbo_config : lp::turbo_config {
    using turbo_config::components;
    using turbo_config::iterations;
    using turbo_config::k;
    using turbo_config::random_interleaver;
    using turbo_config::rule;
    using turbo_config::stop_early;
};
using lp::make_turbo;
struct of_table_turbo_config : lp::table_turbo_config {
    using table_turbo_config::delay;
    using table_turbo_config::heavy_tails;
    using table_turbo_config::iterations;
    using table_turbo_config::order;
    using table_turbo_config::stop_early;
    using table_turbo_config::tables;
};
using lp::make_table_turbo;

#pragma once

#include <cstddef>
#include <cstdint>

namespace gr::learnphy {

//! Some of a vector's lanes, with bit i for lane i.
using lane_set = uint64_t;

constexpr std::size_t max_lanes = 64;
constexpr lane_set all_lanes = ~lane_set(0);

constexpr lane_set only_lane(std::size_t lane) { return lane_set(1) << lane; }
//! `count` is at least 1.
constexpr lane_set first_lanes(std::size_t count) { return all_lanes >> (max_lanes - count); }

} // namespace gr::learnphy

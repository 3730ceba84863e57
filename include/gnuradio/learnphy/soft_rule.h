#pragma once

namespace gr::learnphy {

//! How an LLR combines the hypotheses that agree on a bit: their sum (MAP), or the largest alone.
enum class soft_rule { exact, max_log };

} // namespace gr::learnphy

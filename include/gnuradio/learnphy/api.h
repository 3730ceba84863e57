#pragma once

//! Exports a name from the shared library, in which all others are hidden.
#define LEARNPHY_API __attribute__((visibility("default")))

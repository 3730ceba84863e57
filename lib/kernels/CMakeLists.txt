file(GLOB kernel_sources CONFIGURE_DEPENDS */*.cc)
add_library(learnphy-kernels OBJECT ${kernel_sources})
target_include_directories(learnphy-kernels
    PUBLIC ${CMAKE_CURRENT_SOURCE_DIR}/../../include
    PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(learnphy-kernels PUBLIC hwy::hwy)
target_compile_options(learnphy-kernels PRIVATE -fno-math-errno -fno-trapping-math)
set_target_properties(learnphy-kernels PROPERTIES CXX_VISIBILITY_PRESET hidden)
# Without these, GCC spills the BCJR's state metrics, and the fixed-point rule is a tenth slower.
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
    set_source_files_properties(trellis/component_kernels.cc
                                PROPERTIES COMPILE_OPTIONS "-fschedule-insns;-fsched-pressure")
endif()

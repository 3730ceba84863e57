add_subdirectory(kernels)

file(GLOB block_sources CONFIGURE_DEPENDS blocks/*.cc)
add_library(gnuradio-learnphy SHARED ${block_sources} $<TARGET_OBJECTS:learnphy-kernels>)
add_library(gnuradio::gnuradio-learnphy ALIAS gnuradio-learnphy)
target_include_directories(gnuradio-learnphy PUBLIC
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
    $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_features(gnuradio-learnphy PUBLIC cxx_std_17)
target_link_libraries(gnuradio-learnphy
    PUBLIC gnuradio::gnuradio-runtime gnuradio::gnuradio-fec
    PRIVATE gnuradio::gnuradio-fft hwy::hwy)
set_target_properties(gnuradio-learnphy PROPERTIES
    CXX_VISIBILITY_PRESET hidden
    INSTALL_RPATH_USE_LINK_PATH ON)
if(SKBUILD)
    install(TARGETS gnuradio-learnphy DESTINATION ${package_dir})
    return()
endif()
set_target_properties(gnuradio-learnphy PROPERTIES
    VERSION ${PROJECT_VERSION}
    SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})

include(CMakePackageConfigHelpers)
set(config_dir ${CMAKE_INSTALL_LIBDIR}/cmake/gnuradio-learnphy)
write_basic_package_version_file(gnuradio-learnphyConfigVersion.cmake
    COMPATIBILITY AnyNewerVersion)
install(TARGETS gnuradio-learnphy EXPORT gnuradio-learnphyTargets)
install(EXPORT gnuradio-learnphyTargets NAMESPACE gnuradio:: DESTINATION ${config_dir})
install(FILES gnuradio-learnphyConfig.cmake
              ${CMAKE_CURRENT_BINARY_DIR}/gnuradio-learnphyConfigVersion.cmake
        DESTINATION ${config_dir})

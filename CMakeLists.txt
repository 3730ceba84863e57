cmake_minimum_required(VERSION 3.25)

file(STRINGS pyproject.toml version_line REGEX "^version = ")
string(REGEX MATCH "[0-9.]+" version "${version_line}")
project(gr-learnphy VERSION ${version} LANGUAGES C CXX)

option(LEARNPHY_WERROR "Treat compiler warnings as errors" OFF)

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)

include(GNUInstallDirs)
include(cmake/find_python.cmake)
find_package(hwy 1.0 REQUIRED)
set(ENABLE_TESTING OFF CACHE BOOL "GNU Radio's Boost test support, which is not used here")
find_package(Gnuradio 3.10 REQUIRED COMPONENTS blocks fec fft)

add_compile_options(-Wall -Wextra -Wshadow $<$<BOOL:${LEARNPHY_WERROR}>:-Werror>)

# A wheel keeps the library inside the Python package, and has no C++ interface.
if(SKBUILD)
    set(package_dir gnuradio/learnphy)
    set(shared_dir ${SKBUILD_DATA_DIR}/share)
else()
    set(package_dir ${GR_PYTHON_DIR}/gnuradio/learnphy)
    set(shared_dir ${CMAKE_INSTALL_DATADIR})
endif()

add_subdirectory(lib)
add_subdirectory(python/learnphy)

install(DIRECTORY grc/ DESTINATION ${shared_dir}/gnuradio/grc/blocks)
install(DIRECTORY examples/ DESTINATION ${shared_dir}/gnuradio/examples/learnphy
        FILES_MATCHING PATTERN "*.grc")
if(NOT SKBUILD)
    install(DIRECTORY include/ DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
    install(FILES README.md LICENSE DESTINATION ${CMAKE_INSTALL_DOCDIR})
    install(DIRECTORY docs DESTINATION ${CMAKE_INSTALL_DOCDIR})
    add_custom_target(uninstall COMMAND ${CMAKE_COMMAND} -P ${PROJECT_SOURCE_DIR}/cmake/uninstall.cmake)
    include(cmake/debian_package.cmake)
endif()

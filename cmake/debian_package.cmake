# `cpack` makes a .deb for the prefix that was configured.
find_package(Python REQUIRED COMPONENTS Interpreter)
math(EXPR next_minor "${Python_VERSION_MINOR} + 1")
set(depends
    "gnuradio (>= ${Gnuradio_VERSION_MAJOR}.${Gnuradio_VERSION_MINOR})"
    "python3 (>= 3.${Python_VERSION_MINOR}~)" "python3 (<< 3.${next_minor})"
    gir1.2-gtk-3.0 python3-gi-cairo librsvg2-common # for the Companion
    python3-click python3-matplotlib python3-numpy python3-rich python3-scipy)
list(JOIN depends ", " CPACK_DEBIAN_PACKAGE_DEPENDS)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGING_INSTALL_PREFIX ${CMAKE_INSTALL_PREFIX})
set(CPACK_PACKAGE_CONTACT "The gr-learnphy project")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "Learned codes and constellations for GNU Radio")
set(CPACK_PACKAGE_DESCRIPTION "Blocks, a simulator and a burst modem for five learned systems.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION comm)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "gnuradio-dev, python3-distributed, python3-safetensors, python3-torch")
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA "${PROJECT_SOURCE_DIR}/cmake/prerm;${PROJECT_SOURCE_DIR}/cmake/triggers")
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
include(CPack)

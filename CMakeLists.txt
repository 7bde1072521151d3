cmake_minimum_required(VERSION 3.25)
project(gr-hcm VERSION 1.0.0 LANGUAGES CXX C
        DESCRIPTION "Hadamard coded modulation for visible light communication in GNU Radio")

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON) # for a GNU Radio outside the system's folders
add_compile_options(-Wall -Wextra)

include(cmake/GnuradioPython.cmake)
include(cmake/InstallFolders.cmake)

add_subdirectory(lib)
add_subdirectory(python/hcm)
add_subdirectory(apps)

install(DIRECTORY grc/ DESTINATION "${HCM_DATA_DIR}/gnuradio/grc/blocks"
        FILES_MATCHING PATTERN *.yml)
install(DIRECTORY examples/ DESTINATION "${HCM_DATA_DIR}/gnuradio/examples/hcm"
        USE_SOURCE_PERMISSIONS PATTERN __pycache__ EXCLUDE)
install(DIRECTORY docs DESTINATION "${HCM_DATA_DIR}/doc/gr-hcm")
install(FILES README.md LICENSE DESTINATION "${HCM_DATA_DIR}/doc/gr-hcm")

if(NOT SKBUILD)
    configure_file(cmake/after_install.cmake.in after_install.cmake @ONLY)
    install(SCRIPT "${PROJECT_BINARY_DIR}/after_install.cmake")
    add_custom_target(uninstall "${CMAKE_COMMAND}" -P "${PROJECT_SOURCE_DIR}/cmake/uninstall.cmake"
                      VERBATIM)
    include(cmake/Debian.cmake)
    enable_testing()
    add_subdirectory(tests)
endif()

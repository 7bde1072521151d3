# Sets HCM_PYTHON_DIR and HCM_DATA_DIR. Python is asked, since a guess may be where it never looks.

if(SKBUILD)
    set(HCM_PYTHON_DIR .)
    set(HCM_DATA_DIR "${SKBUILD_DATA_DIR}/share")
    return()
endif()

function(hcm_ask_python result code)
    execute_process(COMMAND "${Python_EXECUTABLE}" -c "${code}" "${CMAKE_INSTALL_PREFIX}"
                    OUTPUT_VARIABLE answer OUTPUT_STRIP_TRAILING_WHITESPACE
                    COMMAND_ERROR_IS_FATAL ANY)
    set(${result} "${answer}" PARENT_SCOPE)
endfunction()

if(CMAKE_INSTALL_PREFIX_INITIALIZED_TO_DEFAULT) # /usr/local on Debian, the environment in conda
    hcm_ask_python(prefix "import sysconfig; print(sysconfig.get_path('data'))")
    set_property(CACHE CMAKE_INSTALL_PREFIX PROPERTY VALUE "${prefix}")
endif()

set(GR_PYTHON_DIR "" CACHE STRING "The folder for gnuradio/hcm; empty to ask Python")
set(HCM_PYTHON_DIR "${GR_PYTHON_DIR}")
if(NOT HCM_PYTHON_DIR)
    hcm_ask_python(HCM_PYTHON_DIR [[
import os, site, sys
folders = (os.path.relpath(folder, sys.argv[1]) for folder in site.getsitepackages())
usual = "lib/python%d.%d/site-packages" % sys.version_info[:2]
print(next((folder for folder in folders if folder.startswith("lib")), usual))
]])
endif()
set(HCM_DATA_DIR share)
message(STATUS "gr-hcm will be installed in ${CMAKE_INSTALL_PREFIX}, Python in ${HCM_PYTHON_DIR}")

# Finds the Python that has GNU Radio. With pyenv or conda it is seldom the first on PATH.

function(hcm_imports_gnuradio result candidate)
    execute_process(COMMAND "${candidate}" -c "from gnuradio import gr"
                    RESULT_VARIABLE failed OUTPUT_QUIET ERROR_QUIET)
    if(failed)
        set(${result} FALSE PARENT_SCOPE)
    endif()
endfunction()

if(PYTHON_EXECUTABLE AND NOT Python_EXECUTABLE) # as GNU Radio's own build spells it
    set(Python_EXECUTABLE "${PYTHON_EXECUTABLE}" CACHE FILEPATH "GNU Radio's Python" FORCE)
endif()
find_program(Python_EXECUTABLE python3 VALIDATOR hcm_imports_gnuradio)
if(NOT Python_EXECUTABLE)
    message(FATAL_ERROR "No python3 on PATH can import gnuradio. Install GNU Radio 3.10, "
                        "or name its interpreter with -DPython_EXECUTABLE=... If "
                        "`from gnuradio import gr` blames NumPy, remove the NumPy that pip added.")
endif()

# One that was named has not been tried yet. A wheel is built in isolation from GNU Radio, so
# there the interpreter behind the build's environment is asked too.
set(usable TRUE)
hcm_imports_gnuradio(usable "${Python_EXECUTABLE}")
if(NOT usable AND SKBUILD)
    file(REAL_PATH "${Python_EXECUTABLE}" base_python)
    execute_process(COMMAND "${base_python}" -I -c "from gnuradio import gr"
                    RESULT_VARIABLE failed OUTPUT_QUIET ERROR_QUIET)
    string(COMPARE EQUAL "${failed}" 0 usable)
endif()
if(NOT usable)
    message(FATAL_ERROR "${Python_EXECUTABLE} cannot import gnuradio. Use GNU Radio's own Python, "
                        "on Debian /usr/bin/python3, or a venv made by it with "
                        "--system-site-packages.")
endif()
find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)

# Finds the Python that has GNU Radio. With pyenv or conda it is seldom the first on PATH.

function(hcm_imports_gnuradio result candidate)
    execute_process(COMMAND "${candidate}" -c "from gnuradio import gr"
                    RESULT_VARIABLE failed OUTPUT_QUIET ERROR_QUIET)
    if(failed)
        set(${result} FALSE PARENT_SCOPE)
    endif()
endfunction()

find_program(Python_EXECUTABLE python3 VALIDATOR hcm_imports_gnuradio)
if(NOT Python_EXECUTABLE)
    message(FATAL_ERROR "No python3 on PATH can import gnuradio. Install GNU Radio 3.10, "
                        "or name its interpreter with -DPython_EXECUTABLE=...")
endif()
find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)

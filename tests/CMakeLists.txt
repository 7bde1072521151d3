# One CTest test per file, on the module in the build tree.
file(GLOB_RECURSE files CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" test_*.py)
set(environment
    "PYTHONPATH=path_list_prepend:${PROJECT_BINARY_DIR}/staged"
    "GRC_BLOCKS_PATH=path_list_prepend:${PROJECT_SOURCE_DIR}/grc")
foreach(file IN LISTS files)
    string(REGEX REPLACE "test_([^/]*)\\.py$" "\\1" name "${file}")
    add_test(NAME "${name}" COMMAND "${Python_EXECUTABLE}" -m pytest "tests/${file}"
             WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}")
    # pytest exits with 5 when a whole file is skipped.
    set_tests_properties("${name}" PROPERTIES
                         ENVIRONMENT_MODIFICATION "${environment}" SKIP_RETURN_CODE 5)
endforeach()

execute_process(COMMAND "${Python_EXECUTABLE}" -c "import pytest, pytest_timeout, hypothesis"
                RESULT_VARIABLE missing OUTPUT_QUIET ERROR_QUIET)
if(missing)
    message(STATUS "ctest will need python3-pytest, python3-pytest-timeout and python3-hypothesis")
endif()

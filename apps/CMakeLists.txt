set(HCM_BIN_TO_PYTHON ../staged)
configure_file(gr_hcm.py "${PROJECT_BINARY_DIR}/bin/gr_hcm" @ONLY
               FILE_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE
                                GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)

if(SKBUILD)
    # pip writes the script, which calls this module.
    set(HCM_BIN_TO_PYTHON .)
    configure_file(gr_hcm.py _gr_hcm.py @ONLY)
    install(FILES "${CMAKE_CURRENT_BINARY_DIR}/_gr_hcm.py" DESTINATION .)
else()
    cmake_path(ABSOLUTE_PATH HCM_PYTHON_DIR BASE_DIRECTORY "${CMAKE_INSTALL_PREFIX}"
               OUTPUT_VARIABLE python_dir)
    file(RELATIVE_PATH HCM_BIN_TO_PYTHON "${CMAKE_INSTALL_PREFIX}/bin" "${python_dir}")
    configure_file(gr_hcm.py gr_hcm @ONLY)
    install(PROGRAMS "${CMAKE_CURRENT_BINARY_DIR}/gr_hcm" DESTINATION bin)
endif()

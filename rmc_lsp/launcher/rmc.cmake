# Makes every target in this folder and below compile through rmc-cc, and find rmc.h and rmc++.h.
include_guard(DIRECTORY)
if(CMAKE_VERSION VERSION_LESS 3.19)
    message(FATAL_ERROR "rmc.cmake needs CMake 3.19 or later")
endif()
if(CMAKE_GENERATOR AND NOT CMAKE_GENERATOR MATCHES "Ninja|Makefiles")
    message(FATAL_ERROR "the ${CMAKE_GENERATOR} generator cannot run rmc-cc; use Ninja or Makefiles")
endif()

# The rmc-cc that was installed with this file is in PREFIX/bin, for PREFIX/lib/pythonX/site-packages/rmc_lsp/launcher.
find_program(RMC_CC rmc-cc HINTS "${CMAKE_CURRENT_LIST_DIR}/../../../../../bin" NO_CMAKE_FIND_ROOT_PATH REQUIRED)

function(rmc_adopt_targets folder)
    get_filename_component(headers "${CMAKE_CURRENT_FUNCTION_LIST_DIR}/../include" ABSOLUTE)
    get_property(targets DIRECTORY "${folder}" PROPERTY BUILDSYSTEM_TARGETS)
    foreach(target IN LISTS targets)
        get_property(type TARGET "${target}" PROPERTY TYPE)
        if(type MATCHES "INTERFACE_LIBRARY|UTILITY")
            continue()
        endif()
        # CMake's scan for modules does not go through a launcher.
        target_include_directories("${target}" BEFORE PRIVATE "$<BUILD_INTERFACE:${headers}>")
        foreach(language C CXX)
            get_property(launcher TARGET "${target}" PROPERTY ${language}_COMPILER_LAUNCHER)
            set_property(TARGET "${target}" PROPERTY ${language}_COMPILER_LAUNCHER "${RMC_CC}" ${launcher})
        endforeach()
    endforeach()
    get_property(children DIRECTORY "${folder}" PROPERTY SUBDIRECTORIES)
    foreach(child IN LISTS children)
        rmc_adopt_targets("${child}")
    endforeach()
endfunction()

# This waits for the end of the folder, so that a launcher which the project sets goes behind ours and not in its place.
cmake_language(DEFER CALL rmc_adopt_targets "${CMAKE_CURRENT_SOURCE_DIR}")

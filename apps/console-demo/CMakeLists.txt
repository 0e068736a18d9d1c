cmake_minimum_required(VERSION 3.15)
project(surewrite_reference C)

set(CMAKE_C_STANDARD 99)
set(CMAKE_C_STANDARD_REQUIRED ON)
add_compile_options(-O2 -Wall -Wextra -Wpedantic -Wconversion -Wshadow -Werror)

if(WIN32)
  set(platform win32)
else()
  set(platform posix)
endif()

add_library(reference STATIC reference/file.c reference/${platform}/system.c)
target_include_directories(reference PUBLIC reference)

add_executable(run-case reference/harness/run_case.c reference/harness/model_handle.c)
target_link_libraries(run-case PRIVATE reference)

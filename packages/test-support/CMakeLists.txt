cmake_minimum_required(VERSION 3.15)
project(surewrite_test_tools C)

add_compile_options(-O2 -Wall -Wextra -Werror)
add_executable(limited-stdout tools/limited-stdout.c)
add_executable(file-user tools/file-user.c)
add_executable(cut-power tools/cut-power.c)

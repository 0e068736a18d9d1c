cmake_minimum_required(VERSION 3.19)
set(CMAKE_OSX_DEPLOYMENT_TARGET 11.0 CACHE STRING "The oldest macOS that Node 20 runs on")
project(surewrite CXX)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)

if(WIN32)
  set(platforms win32)
elseif(CMAKE_SYSTEM_NAME STREQUAL Linux)
  set(platforms posix linux)
elseif(APPLE)
  set(platforms posix bsd darwin)
else()
  set(platforms posix bsd)
endif()

add_library(surewrite MODULE)
foreach(folder binding ${platforms})
  file(GLOB sources CONFIGURE_DEPENDS src/${folder}/*.cc)
  target_sources(surewrite PRIVATE ${sources})
  set_source_files_properties(${sources} PROPERTIES UNITY_GROUP ${folder})
endforeach()

# A folder is compiled as one unit, because each file would spend seconds on the same headers.
set_target_properties(surewrite PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)

# The generator expression keeps Visual Studio from adding a folder for each configuration.
set_target_properties(surewrite PROPERTIES
  PREFIX "" SUFFIX .node LIBRARY_OUTPUT_DIRECTORY "$<1:${OUTPUT_FOLDER}>")
target_include_directories(surewrite PRIVATE src)
target_include_directories(surewrite SYSTEM PRIVATE ${CMAKE_JS_INC})
# A terminated worker cannot take an exception; that must not end the whole process.
target_compile_definitions(surewrite PRIVATE
  NAPI_VERSION=8 NAPI_CPP_EXCEPTIONS NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS)

if(MSVC)
  # C4702 is for the code after a call that this platform only refuses.
  target_compile_options(surewrite PRIVATE /W4 /WX /wd4702)
else()
  target_compile_options(surewrite PRIVATE -Wall -Wextra -Wshadow -Werror)
endif()

if(SANITIZE)
  set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all)
  target_compile_options(surewrite PRIVATE ${sanitizers} -O1 -g -fno-omit-frame-pointer)
  target_link_options(surewrite PRIVATE ${sanitizers})
elseif(CMAKE_SYSTEM_NAME STREQUAL Linux)
  include(cmake/linux.cmake)
elseif(APPLE)
  # Node-API comes from whatever loads us. cmake-js passes this only to SHARED targets.
  target_link_options(surewrite PRIVATE "SHELL:-undefined dynamic_lookup")
endif()

if(WIN32)
  include(cmake/win32.cmake)
else()
  find_package(Threads REQUIRED)
  target_link_libraries(surewrite PRIVATE Threads::Threads)
endif()

cmake_minimum_required(VERSION 3.13)
project(walk C)

find_package(rpl_srh 0.1 REQUIRED)
add_executable(walk walk.c)
target_link_libraries(walk PRIVATE rpl_srh::rpl_srh)

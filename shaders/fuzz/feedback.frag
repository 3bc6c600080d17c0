#version 460
#extension GL_GOOGLE_include_directive : require
#define FEEDS_BACK
#include "neighbours.glsl"

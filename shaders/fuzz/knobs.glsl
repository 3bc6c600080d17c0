layout(push_constant) uniform Knobs {
    float point_size;
    float level;
    float zoom;
    float offset;
};

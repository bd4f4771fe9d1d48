// secure: preserved metadata is as secret on the second pass as on the first
#include <v1model.p4>
struct meta_t { @field_list(1) @label(high) bit<8> kept; bool again; }
control C(inout meta_t meta) {
    apply { if (meta.again) { resubmit_preserving_field_list(1); } }
}

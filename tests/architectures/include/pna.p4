// As much of PNA's declarations as the tests need, with the names that its specification gives.
#include <core.p4>

struct pna_main_parser_input_metadata_t { bit<32> input_port; bit<3> pass; }
struct pna_main_input_metadata_t { bit<32> input_port; bit<3> pass; bit<64> timestamp; error parser_error; }
struct pna_main_output_metadata_t { bit<8> class_of_service; }

extern void drop_packet();
extern void send_to_port(bit<32> dest_port);
extern void recirculate();
extern void mirror_packet(bit<8> mirror_slot_id, bit<16> mirror_session_id);
extern bool add_entry<T>(string action_name, in T action_params, in bit<8> expire_time_profile_id);
@pure extern T SelectByDirection<T>(in bool is_network_port, in T from_net_value, in T from_host_value);
extern bit<32> allocate_flow_id();
extern Register<T, S> { Register(bit<32> size); T read(in S index); void write(in S index, in T value); }
extern Digest<T> { Digest(); void pack(in T data); }

parser First<H, M>(packet_in p, out H h, inout M m, in pna_main_parser_input_metadata_t i);
control Middle<H, M>(inout H h, inout M m, in pna_main_input_metadata_t i, inout pna_main_output_metadata_t o);
control Last<H, M>(packet_out p, in H h, in M m, in pna_main_output_metadata_t o);
package PNA_NIC<H, M>(First<H, M> a, Middle<H, M> b, Last<H, M> c);

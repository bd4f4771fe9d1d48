// As much of PNA as generated packages use, with the names and widths that p4c's copy of it gives.
#include <core.p4>

type bit<32> PortId_t;
type bit<32> FlowId_t;
type bit<64> Timestamp_t;
type bit<16> MirrorSessionId_t;
type bit<8> MirrorSlotId_t;
type bit<8> ClassOfService_t;
type bit<8> ExpireTimeProfileId_t;
type bit<3> PassNumber_t;
enum PNA_Direction_t { NET_TO_HOST, HOST_TO_NET }
enum PNA_HashAlgorithm_t { TARGET_DEFAULT }
enum PNA_CounterType_t { PACKETS, BYTES }
enum PNA_MeterType_t { PACKETS, BYTES }
enum PNA_MeterColor_t { RED, GREEN, YELLOW }

struct pna_main_parser_input_metadata_t { PortId_t input_port; PassNumber_t pass; PNA_Direction_t direction; }
struct pna_pre_input_metadata_t { PortId_t input_port; PassNumber_t pass; PNA_Direction_t direction; }
struct pna_pre_output_metadata_t { bool decrypt; }
struct pna_main_input_metadata_t {
    PortId_t input_port; PassNumber_t pass; PNA_Direction_t direction;
    Timestamp_t timestamp; ClassOfService_t class_of_service; error parser_error;
}
struct pna_main_output_metadata_t { ClassOfService_t class_of_service; }

extern void drop_packet();
extern void send_to_port(PortId_t port);
extern void recirculate();
extern void mirror_packet(MirrorSlotId_t slot, MirrorSessionId_t session);
extern bool add_entry<T>(string name, in T data, in ExpireTimeProfileId_t profile);
extern FlowId_t allocate_flow_id();
@pure extern T SelectByDirection<T>(in PNA_Direction_t direction, in T n2h_value, in T h2n_value);
extern Register<T, S> { Register(bit<32> size); T read(in S index); void write(in S index, in T value); }
extern Digest<T> { Digest(); void pack(in T data); }
extern Random<T> { Random(T least, T most); T read(); }
extern Counter<W, S> { Counter(bit<32> size, PNA_CounterType_t type); void count(in S index); }
extern Meter<S> { Meter(bit<32> size, PNA_MeterType_t type); PNA_MeterColor_t execute(in S index); }
extern Hash<O> { Hash(PNA_HashAlgorithm_t algo); O get_hash<D>(in D data); O get_hash<T, D>(in T base, in D data, in T max); }
extern Checksum<W> { Checksum(PNA_HashAlgorithm_t algo); void clear(); void update<T>(in T data); W get(); }
extern InternetChecksum {
    InternetChecksum(); void clear(); void add<T>(in T data); void subtract<T>(in T data);
    bit<16> get(); bit<16> get_state(); void set_state(in bit<16> sum);
}

parser MainParser<H, M>(packet_in p, out H h, inout M m, in pna_main_parser_input_metadata_t i);
control PreControl<H, M>(in H h, inout M m, in pna_pre_input_metadata_t i, inout pna_pre_output_metadata_t o);
control MainControl<H, M>(inout H h, inout M m, in pna_main_input_metadata_t i, inout pna_main_output_metadata_t o);
control MainDeparser<H, M>(packet_out p, in H h, in M m, in pna_main_output_metadata_t o);
package PNA_NIC<H, M>(MainParser<H, M> a, PreControl<H, M> b, MainControl<H, M> c, MainDeparser<H, M> d);

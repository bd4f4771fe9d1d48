// As much of TNA as generated packages use, with the names and widths that its public headers give.
#include <core.p4>

header ingress_intrinsic_metadata_t { bit<1> resubmit_flag; bit<6> _pad; bit<9> ingress_port; bit<48> ingress_mac_tstamp; }
header egress_intrinsic_metadata_t {
    bit<9> egress_port; bit<16> egress_rid; bit<1> egress_rid_first; bit<5> egress_qid; bit<3> egress_cos;
    bit<16> pkt_length; bit<19> enq_qdepth; bit<2> enq_congest_stat; bit<18> enq_tstamp; bit<19> deq_qdepth;
    bit<2> deq_congest_stat; bit<8> app_pool_congest_stat; bit<18> deq_timedelta;
}
struct ingress_intrinsic_metadata_for_tm_t {
    bit<9> ucast_egress_port; bit<16> mcast_grp_a; bit<16> mcast_grp_b; bit<1> copy_to_cpu; bit<1> bypass_egress;
    bit<1> deflect_on_drop; bit<3> ingress_cos; bit<5> qid; bit<16> rid;
    bit<13> level1_mcast_hash; bit<13> level2_mcast_hash; bit<16> level1_exclusion_id; bit<9> level2_exclusion_id;
}
struct ingress_intrinsic_metadata_from_parser_t { bit<16> parser_err; bit<48> global_tstamp; bit<32> global_ver; }
struct egress_intrinsic_metadata_from_parser_t { bit<16> parser_err; bit<48> global_tstamp; bit<32> global_ver; }
struct ingress_intrinsic_metadata_for_deparser_t { bit<3> drop_ctl; bit<3> mirror_type; bit<3> digest_type; bit<3> resubmit_type; }
struct egress_intrinsic_metadata_for_deparser_t { bit<3> drop_ctl; bit<3> mirror_type; }
struct egress_intrinsic_metadata_for_output_port_t { bit<1> capture_tstamp_on_tx; }

enum HashAlgorithm_t { IDENTITY, CRC16, CRC32, CUSTOM }
enum CounterType_t { PACKETS, BYTES }
enum MeterType_t { PACKETS, BYTES }
enum bit<8> MeterColor_t { GREEN = 0, YELLOW = 1, RED = 3 }

extern Mirror { Mirror(); Mirror(bit<3> kind); void emit(in bit<10> session_id); void emit<T>(in bit<10> session_id, in T hdr); }
extern Resubmit { Resubmit(bit<3> kind); void emit<T>(in T hdr); }
extern Digest<T> { Digest(); Digest(bit<3> kind); void pack(in T data); }
extern Register<T, I> { Register(bit<32> size, T first); T read(in I index); T write(in I index, in T value); }
extern RegisterAction<T, I, U> {
    RegisterAction(Register<_, _> cells);
    U execute(in I index);
    @synchronous(execute) abstract void apply(inout T value, @optional out U result);
}
extern DirectRegister<T> { DirectRegister(); }
extern DirectRegisterAction<T, U> {
    DirectRegisterAction(DirectRegister<T> cells);
    U execute();
    @synchronous(execute) abstract void apply(inout T value, @optional out U result);
}
extern CRCPolynomial<T> { CRCPolynomial(T coeff, bool reversed, bool msb, bool extended, T init, T xor); }
extern Hash<W> { Hash(HashAlgorithm_t algo, CRCPolynomial<_> poly); W get<D>(in D data); }
extern Checksum {
    Checksum(); void add<T>(in T data); void subtract<T>(in T data); bit<16> get();
    bit<16> update<T>(in T data, @optional in bool zeros_as_ones);
}
extern ParserCounter { ParserCounter(); void set<T>(in T value); void decrement(in bit<8> value); bool is_zero(); }
extern Counter<W, I> { Counter(bit<32> size, CounterType_t type); void count(in I index); }
extern Meter<I> {
    Meter(bit<32> size, MeterType_t type); bit<8> execute(in I index); bit<8> execute(in I index, in MeterColor_t color);
}
extern DirectMeter { DirectMeter(MeterType_t type); bit<8> execute(); }
extern Lpf<T, I> { Lpf(bit<32> size); T execute(in T val, in I index); }
extern Random<W> { Random(); W get(); }
extern T min<T>(in T t1, in T t2);
extern T max<T>(in T t1, in T t2);
extern void funnel_shift_right<T>(inout T dst, in T src1, in T src2, int shift_amount);
extern void invalidate<T>(in T field);
extern bool is_validated<T>(in T field);
extern T port_metadata_unpack<T>(packet_in pkt);
extern bit<32> sizeInBytes<H>(in H h);

parser FirstParser<H, M>(packet_in p, out H h, out M m, out ingress_intrinsic_metadata_t i);
control FirstControl<H, M>(
    inout H h, inout M m, in ingress_intrinsic_metadata_t i, in ingress_intrinsic_metadata_from_parser_t f,
    inout ingress_intrinsic_metadata_for_deparser_t d, inout ingress_intrinsic_metadata_for_tm_t t);
control FirstDeparser<H, M>(
    packet_out p, inout H h, in M m, in ingress_intrinsic_metadata_for_deparser_t d, in ingress_intrinsic_metadata_t i);
parser SecondParser<H, M>(packet_in p, out H h, out M m, out egress_intrinsic_metadata_t i);
control SecondControl<H, M>(
    inout H h, inout M m, in egress_intrinsic_metadata_t i, in egress_intrinsic_metadata_from_parser_t f,
    inout egress_intrinsic_metadata_for_deparser_t d, inout egress_intrinsic_metadata_for_output_port_t o);
control SecondDeparser<H, M>(
    packet_out p, inout H h, in M m, in egress_intrinsic_metadata_for_deparser_t d, in egress_intrinsic_metadata_t i);
package Pipeline<H, M, N>(
    FirstParser<H, M> a, FirstControl<H, M> b, FirstDeparser<H, M> c,
    SecondParser<H, N> d, SecondControl<H, N> e, SecondDeparser<H, N> f);
package Switch<H, M, N>(Pipeline<H, M, N> pipe0);

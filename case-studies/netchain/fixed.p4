// secure: every switch sends to the same gateway, and what the role decides stays in the chain's header.
//
// NetChain replicates a key-value store along a chain of switches. The head numbers each write,
// every switch stores it and passes it on, and the tail answers the client. Here the outer packet
// always goes to a trusted gateway, which reads from the chain's header where to send it next.
#include <core.p4>
#include <v1model.p4>

const bit<8> HEAD = 1;
const bit<8> TAIL = 3;

const bit<8> READ = 1;
const bit<8> WRITE = 2;
const bit<8> REPLY = 3;

const bit<32> GATEWAY = 0x0A000001;

header ipv4_t {
    bit<32> srcAddr;
    bit<32> dstAddr;
}

header query_t {
    bit<8> operation;
    bit<8> slot;
    bit<32> value;
    bit<32> successor;
}

// Only the switches of the chain and the gateway see this header.
header chain_t {
    <bit<8>, high> role;
    <bit<16>, high> sequence;
    <bit<8>, high> next_operation;
    <bit<32>, high> next_stop;
}

struct headers_t {
    ipv4_t ipv4;
    query_t query;
    chain_t chain;
}

control Replica(inout headers_t hdr) {
    register<bit<32>>(256) values;
    @label(high) register<bit<16>>(256) sequences;

    action number_write() {
        sequences.read(hdr.chain.sequence, (bit<32>) hdr.query.slot);
        hdr.chain.sequence = hdr.chain.sequence + 1;
    }

    apply {
        if (hdr.query.operation == READ) {
            values.read(hdr.query.value, (bit<32>) hdr.query.slot);
        } else if (hdr.query.operation == WRITE) {
            if (hdr.chain.role == HEAD) {
                number_write();
            }
            sequences.write((bit<32>) hdr.query.slot, hdr.chain.sequence);
            values.write((bit<32>) hdr.query.slot, hdr.query.value);
        }

        if (hdr.chain.role == TAIL) {
            hdr.chain.next_operation = REPLY;
            hdr.chain.next_stop = hdr.ipv4.srcAddr;
        } else {
            hdr.chain.next_operation = hdr.query.operation;
            hdr.chain.next_stop = hdr.query.successor;
        }
        hdr.ipv4.dstAddr = GATEWAY;
    }
}

// secure: the timing depends on the query's public shard alone, and the query picks only the secret value.
//
// A switch answers the most frequent queries itself and leaves the rest to a server. The field
// `hit` stands for what an onlooker with a stopwatch can tell. The cache holds whole shards of the
// store, so every query in one shard takes the same time.

header request_t {
    bit<8> shard;
    <bit<8>, high> query;
}

header response_t {
    <bool, low> hit;
    <bit<32>, high> value;
}

struct headers_t {
    request_t request;
    response_t response;
}

control Cache(inout headers_t hdr) {
    action cache_hit() {
        hdr.response.hit = true;
    }

    action cache_miss() {
        hdr.response.hit = false;
    }

    table cached_shards {
        key = { hdr.request.shard: exact; }
        actions = { cache_hit; cache_miss; }
        default_action = cache_miss();
    }

    action answer(<bit<32>, high> value) {
        hdr.response.value = value;
    }

    table cached {
        key = {
            hdr.request.shard: exact;
            hdr.request.query: exact;
        }
        actions = { answer; }
        default_action = answer(0);
    }

    apply {
        cached_shards.apply();
        if (hdr.response.hit) {
            cached.apply();
        }
    }
}

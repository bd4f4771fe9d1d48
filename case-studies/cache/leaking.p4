// leak: whether the answer comes from the cache, which its timing shows, depends on the secret query.
//
// A switch answers the most frequent queries itself and leaves the rest to a server. The field
// `hit` stands for what an onlooker with a stopwatch can tell.

header request_t {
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
    action cache_hit(<bit<32>, high> value) {
        hdr.response.value = value;
        hdr.response.hit = true; // leaks
    }

    action cache_miss() {
        hdr.response.hit = false; // leaks
    }

    table cached {
        key = { hdr.request.query: exact; } // leaks
        actions = { cache_hit; cache_miss; }
        default_action = cache_miss();
    }

    apply {
        cached.apply();
    }
}

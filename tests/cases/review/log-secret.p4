// leak: a log line holds a secret
#include <v1model.p4>
control C(in <bit<8>, high> secret) {
    apply {
        log_msg("value {}", { secret }); //~ T-Public
    }
}

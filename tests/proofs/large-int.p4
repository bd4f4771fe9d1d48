// undecided: only an `int` past 2^90 shows the secret, and no proof may be claimed.
control C(in int n, in <bool, high> s, inout bool b) {
    apply { if (n / 1073741824 / 1073741824 / 1073741824 > 0) { b = s; } }
}

// secure: literals of every type are bottom, so they may go into public places.
header h_t { bit<8> v; }

control Main(inout bit<8> byte, inout int<4> small, inout bool flag, inout h_t h) {
    apply {
        byte = 8w200;
        small = -4s3;
        flag = true;
        h = { v = 1 };
    }
}

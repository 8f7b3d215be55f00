/* AMPL's own library as the judge of our .nl and .sol files.
 *
 *   judge evaluate STUB      sizes and bounds; then the objective and rows at each point on standard input
 *   judge logic STUB         whether all logical constraints hold, at each point on standard input
 *   judge indicators STUB    how many indicator rows the library finds, or -1
 *   judge sets STUB          each set's kind and members, each with its weight
 *   judge binary STUB OTHER  writes OTHER.nl in binary
 *   judge read STUB          what STUB.sol holds
 *   judge write STUB         writes the STUB.sol that test_asl.py expects, suffixes and all
 */
#include "getstub.h"

static SufDecl suffixes[] = {
    {"sstatus", "1\tbas\tin\n3\tlow\tout", ASL_Sufkind_var},
    {"sstatus", 0, ASL_Sufkind_con},
    {"priority", 0, ASL_Sufkind_var},
    {"direction", 0, ASL_Sufkind_var},
    {"sosno", 0, ASL_Sufkind_var | ASL_Sufkind_real},
    {"ref", 0, ASL_Sufkind_var | ASL_Sufkind_real},
    {"sos", 0, ASL_Sufkind_var},
    {"sos", 0, ASL_Sufkind_con},
    {"sosref", 0, ASL_Sufkind_var | ASL_Sufkind_real},
    {"dunbdd", 0, ASL_Sufkind_con | ASL_Sufkind_real},
};

static void print(const real *values, int count) {
    for (int k = 0; values && k < count; k++) printf("%.17g ", values[k]);
    printf("\n");
}

static void evaluate(ASL *asl) {
    real *x = M1alloc(n_var * sizeof(real)), *values = M1alloc((n_con + 1) * sizeof(real));
    print(LUv, 2 * n_var);
    print(LUrhs, 2 * n_con);
    printf("%d\n", n_obj && objtype[0]);
    for (;;) {
        for (int j = 0; j < n_var; j++)
            if (scanf("%lf", x + j) != 1) return;
        values[n_con] = n_obj ? objval(0, x, 0) : 0;
        if (n_con) conval(x, values, 0);
        print(values, n_con + 1);
    }
}

static void logic(ASL *asl) {
    real *x = M1alloc(n_var * sizeof(real));
    for (;;) {
        int holds = 1;
        for (int j = 0; j < n_var; j++)
            if (scanf("%lf", x + j) != 1) return;
        for (int i = 0; i < n_lcon; i++) holds &= lconval(i, x, 0) != 0;
        printf("%d\n", holds);
    }
}

static int count_row(void *count, int column, int is_zero, int sense, int size, int *columns, real *values, real side) {
    ++*(int *)count;
    return 0;
}

static void indicators(ASL *asl) {
    int count = 0, fault[2];
    int failed = indicator_constrs_ASL(asl, &count, count_row, fault);
    printf("%d\n", failed ? -1 : count);
}

static void sets(ASL *asl) {
    char *kinds;
    int size, *starts, *members;
    real *weights;
    int count = suf_sos(0, &size, &kinds, 0, 0, &starts, &members, &weights);
    for (int k = 0; k < count; k++) {
        printf("%c", kinds[k]);
        for (int at = starts[k]; at < starts[k + 1]; at++) printf(" %d %.17g", members[at], weights[at]);
        printf("\n");
    }
}

int main(int count, char **words) {
    ASL *asl = ASL_alloc(ASL_read_fg);
    suf_declare(suffixes, sizeof suffixes / sizeof *suffixes);
    FILE *file = jac0dim(words[2], (fint)strlen(words[2]));
    want_xpi0 = 3;
    if (!strcmp(words[1], "binary")) {
        fg_wread(file, ASL_allow_CLP | ASL_keep_all_suffixes);
        for (int kind = 0; kind < 4; kind++) /* the writer trips over suffixes that were declared and never sent */
            for (SufDesc **next = &asl->i.suffixes[kind]; *next;)
                if ((*next)->kind & ASL_Sufkind_input) next = &(*next)->next;
                else *next = (*next)->next;
        return fg_write(words[3], 0, ASL_write_binary);
    }
    if (!strcmp(words[1], "indicators")) qp_read(file, ASL_allow_CLP); /* which keeps the operators' numbers */
    else fg_read(file, ASL_allow_CLP);
    if (!strcmp(words[1], "logic")) logic(asl);
    if (!strcmp(words[1], "indicators")) indicators(asl);
    if (!strcmp(words[1], "sets")) sets(asl);
    if (!strcmp(words[1], "evaluate")) evaluate(asl);
    if (!strcmp(words[1], "read")) {
        real *x, *y;
        char *message = read_soln(&x, &y);
        if (!message) return 1;
        printf("%d\n", solve_result_num);
        print(x, n_var);
        print(y, n_con);
        printf("%s", message);
    }
    if (!strcmp(words[1], "write")) {
        real x[] = {1.5, -2}, y[] = {1.25, 0}, ray[] = {0, -2.5};
        int statuses[] = {1, 3};
        suf_iput("sstatus", ASL_Sufkind_var, statuses);
        suf_rput("dunbdd", ASL_Sufkind_con, ray);
        amplflag = 1, solve_result_num = 210;
        write_sol("the message", x, y, 0);
    }
    return 0;
}

/* Each sample's work as a text table. */
#include "report/account.h"
#include "support/atomic_file.h"

static void print_work(FILE *file, const void *content) {
  const fg_account *account = content;
  fputs(account->liquid ? "# Reduced work of the whole liquid, counted from surrogate to target in "
                          "both directions\n"
                        : "# Reduced work of the whole crystal, counted from prior to target in "
                          "both directions\n",
        file);
  fputs(account->work[1] ? "# sample forward backward\n" : "# sample forward\n", file);
  for (int64_t i = 0; account->work[0] && i < account->result.samples; i++) {
    fprintf(file, "%lld %.15g", (long long)i + 1, account->work[0][i]);
    if (account->work[1]) fprintf(file, " %.15g", account->work[1][i]);
    fputc('\n', file);
  }
}

fegen_status fg_write_work(const fegen_host *host, const char *path, const fg_account *account,
                           fegen_error *error) {
  return fg_write_file(host, path, print_work, account, error);
}

fegen_status fegen_estimator_write_work(const fegen_estimator *estimator, const char *path,
                                        fegen_error *error) {
  const fg_account account = fg_account_of(estimator);
  return fg_write_work(&estimator->host, path, &account, error);
}

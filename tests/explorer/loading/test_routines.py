import re

from rmc_lsp.explorer.loading.routines import verb_of


def test_the_runtimes_routines_have_verbs(load):
    defined = re.findall(r"^define [^@]*@(\w+)\(", load("int main(void) {}").units[1].text, re.MULTILINE)
    verbs = {symbol: verb_of(symbol) for symbol in defined}
    assert verbs["pthread_rwlock_rdlock"] == verbs["_ZNSt3__15mutex4lockEv"] == "locks"
    assert verbs["mtx_trylock"] == verbs["_ZNSt3__119__shared_mutex_base15try_lock_sharedEv"] == "tries to lock"
    assert verbs["_ZNSt3__115recursive_mutex6unlockEv"] == "unlocks"
    assert verbs["cnd_timedwait"] == "waits on"
    assert verbs["_ZNSt3__118condition_variable10notify_allEv"] == "signals"
    assert verbs["memcpy"] is verbs["pthread_mutexattr_init"] is None

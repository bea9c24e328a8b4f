package pager

// await returns once a commit is durable. The first to wait syncs for every
// commit that is stored by then. Those that come meanwhile share the next sync.
func (p *Pager) await(version uint64) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	for p.head.version < version {
		switch {
		case p.syncErr != nil:
			return p.syncErr
		case p.syncing:
			p.synced.Wait()
		default:
			p.syncTip()
		}
	}
	return nil
}

// syncTip makes the last commit durable. The caller holds mu, which it lets go meanwhile.
func (p *Pager) syncTip() {
	tip := p.tip
	p.syncing = true
	p.mu.Unlock()
	err := p.sync()
	p.mu.Lock()
	p.syncing = false
	p.synced.Broadcast()
	if err != nil {
		p.syncErr = err
		p.fail(err)
		return
	}
	p.head = tip
	p.wake()
}

func (p *Pager) sync() error {
	p.gate.RLock()
	defer p.gate.RUnlock()
	if p.backend == nil {
		return p.lastSync
	}
	return p.backend.sync()
}

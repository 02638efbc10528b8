namespace FecStream.Streaming;

/// <summary>
/// The steps of <see cref="DecodeStage"/> without tasks or I/O. The caller gives it coded bytes whenever it has no
/// data.
/// </summary>
/// <remarks>
/// An input that cannot seek may pause for good, so a stripe must not wait for cells that it can do without. A copy of
/// it is decoded early, and handed out if its digest confirms it. The stripe itself takes the usual course, which
/// counts its damage.
/// </remarks>
internal abstract class StreamDecoder : IDecodedSink
{
    // Every try costs a whole decoding. So a long stripe is tried only when no more than a few cells can be on their
    // way.
    private const long MaxShortStripeBytes = 1 << 20;
    private const long NearEndBytes = 4 * StripeLayout.LargestCell;

    private readonly DecodeOptions _options;
    private readonly CellPool _pool;
    private readonly IStripeAssembler _assembler;
    private readonly ParallelOptions _parallel;
    private readonly Queue<Stripe> _confirmed = new();
    private readonly Queue<(PartialStripe Draft, long Corrected)> _deliveredEarly = new();
    private (PartialStripe? Draft, int Cells) _lastEarlyAttempt;
    private (StripeLabel Label, Digest Digest)? _latest;
    private long _copiedFromFirstStripe;
    private long _correctedEarly;

    protected StreamDecoder(
        DecodeOptions options, CellPool pool, IStripeAssembler assembler, CancellationToken disposal)
    {
        (_options, _pool, _assembler, _parallel) = (options, pool, assembler, options.Parallelism(disposal));
        Scanner = new CellScanner(pool, assembler);
        Sequencer = new StripeSequencer(options, pool, this, _parallel, isLink: assembler is LinkAssembler);
    }

    public bool HasData => _confirmed.Count > 0;

    /// <summary>Whether more input would change nothing.</summary>
    public virtual bool IsDone => InputHasEnded || (Sequencer.HasLoss && _options.OnLoss == LossHandling.Stop);

    /// <summary>How long the input may be silent before <see cref="GiveUp"/> is called; null for no limit.</summary>
    public virtual TimeSpan? ReadTimeout => null;

    public virtual DecodeReport Report => Sequencer.Report with
    {
        InputBytes = InputBytes,
        DataBytes = Math.Max(ConfirmedBytes, Sequencer.Report.DataBytes),
        CorrectedBytes = Sequencer.Report.CorrectedBytes + _correctedEarly,
        StrayCells = _assembler.StrayCells,
        StoppedEarly = Sequencer.HasLoss && !InputHasEnded,
    };

    protected CellScanner Scanner { get; }

    protected StripeSequencer Sequencer { get; }

    protected long InputBytes { get; private set; }

    protected bool InputHasEnded { get; private set; }

    /// <summary>Whether the latest stripe that was confirmed has the end mark.</summary>
    protected bool IsAtEndMark => _latest?.Label.IsLast == true;

    private long ConfirmedBytes { get; set; }

    public void Take(ReadOnlyMemory<byte> input, bool mayPause)
    {
        Scanner.Scan(new Chunk(InputBytes, input, []));
        InputBytes += input.Length;
        if (mayPause)
        {
            Scanner.ScanPastIncompleteCell();
        }

        AfterScan();
        while (mayPause && !Sequencer.HasLoss && TryDecodeEarly())
        {
        }
    }

    public void Finish()
    {
        InputHasEnded = true;
        Scanner.Finish();
        DecodeReady();
        AfterEnd();
    }

    /// <summary>Is told how long a read took while there was a limit to <see cref="ReadTimeout"/>.</summary>
    public virtual void RecordWait(TimeSpan time)
    {
    }

    /// <summary>Stops waiting for an input that has stopped making sense.</summary>
    public void GiveUp() => GiveUpWith(LossCause.Damaged);

    /// <summary>Moves confirmed data into a buffer, and returns how much.</summary>
    public int CopyData(Span<byte> buffer)
    {
        int copied = 0;
        while (copied < buffer.Length && _confirmed.TryPeek(out Stripe? stripe))
        {
            int count = (int)Math.Min(buffer.Length - copied, stripe.Layout.Length - _copiedFromFirstStripe);
            stripe.CopyTo(_copiedFromFirstStripe, buffer.Slice(copied, count));
            (copied, _copiedFromFirstStripe) = (copied + count, _copiedFromFirstStripe + count);
            if (_copiedFromFirstStripe == stripe.Layout.Length)
            {
                _confirmed.Dequeue().Dispose();
                _copiedFromFirstStripe = 0;
            }
        }

        return copied;
    }

    /// <summary>For when it is done and all data is taken: says why, unless that was the end.</summary>
    public virtual void ThrowUnlessWhole() => DataLostException.ThrowIfAny(Report);

    Task IDecodedSink.WriteAsync(Stripe stripe, CancellationToken cancellationToken)
    {
        Span<byte> trailer = stackalloc byte[StripeTrailer.Size];
        stripe.CopyTo(stripe.Layout.TrailerOffset, trailer);
        Deliver(stripe, StripeTrailer.Read(trailer));
        return Task.CompletedTask;
    }

    protected virtual void AfterScan() => DecodeReady();

    /// <summary>Names what the end of the input has cut off.</summary>
    protected abstract void AfterEnd();

    protected void GiveUpWith(LossCause cause)
    {
        if (!Sequencer.HasLoss)
        {
            Sequencer.ReportRestAsLost(cause);
        }
    }

    protected void DecodeReady()
    {
        while (_assembler.Ready.TryDequeue(out AssembledStripe stripe))
        {
            if (_deliveredEarly.TryDequeue(out (PartialStripe Draft, long Corrected) handedOut)
                && handedOut.Draft != stripe.Partial)
            {
                GiveUpWith(LossCause.Ambiguous);
            }

            _correctedEarly -= handedOut.Corrected;

            // This sink never waits, so neither does the sequencer.
            Sequencer.TakeAsync(stripe).GetAwaiter().GetResult();
        }

        // What was handed out has turned out to be a stray.
        if (InputHasEnded && _deliveredEarly.Count > 0)
        {
            GiveUpWith(LossCause.Ambiguous);
        }
    }

    private bool TryDecodeEarly()
    {
        (StripeLabel Label, Digest Digest)? before = IsAtEndMark ? null : _latest;
        PartialStripe? partial = _assembler.Pending.FirstOrDefault(partial => partial.EarlyTrailer is null
            && partial.Label.Offset == (before?.Label.Data.End ?? 0)
            && partial.Label.Stream == (before?.Label ?? partial.Label).Stream);
        if (partial is null || _lastEarlyAttempt == (partial, partial.Count)
            || CellPool.MemoryFor(partial.Label.Layout) > _options.Memory
            || (partial.Label.Layout.StoredBytes > MaxShortStripeBytes && partial.Edges.End - InputBytes > NearEndBytes))
        {
            return false;
        }

        _lastEarlyAttempt = (partial, partial.Count);
        using StripeDecoder decoder = new(partial.CopyCells(), Sequencer.Description, _pool, _parallel);
        decoder.Decode(checkParity: false);
        if (decoder.Trailer is not StripeTrailer trailer || trailer.Previous != (before?.Digest ?? default))
        {
            return false;
        }

        (partial.EarlyTrailer, _lastEarlyAttempt) = (trailer, default);
        _deliveredEarly.Enqueue((partial, decoder.WrongBytes));
        _correctedEarly += decoder.WrongBytes;
        Deliver(decoder.Stripe, trailer);
        return true;
    }

    private void Deliver(Stripe stripe, StripeTrailer trailer)
    {
        _latest = (stripe.Label, trailer.Digest);
        ConfirmedBytes += stripe.Layout.Length;
        if (stripe.Layout.Length > 0)
        {
            _confirmed.Enqueue(stripe.Detach());
        }
    }
}

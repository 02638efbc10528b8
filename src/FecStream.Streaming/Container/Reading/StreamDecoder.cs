namespace FecStream.Streaming;

/// <summary>
/// Steps a <see cref="DecodeDriver"/> on the caller's thread, without tasks or I/O, and queues the confirmed data. The
/// caller supplies coded bytes whenever <see cref="HasData"/> is false.
/// </summary>
/// <remarks>
/// An input that cannot seek may pause indefinitely, so a stripe must not wait for cells that it does not need. A copy
/// of the partial stripe is decoded early, and is delivered if its digest confirms it. The original is still assembled
/// and decoded in the usual way, so that its damage is counted.
/// </remarks>
internal abstract class StreamDecoder : IDecodedSink
{
    // Each early attempt costs a whole decoding. So a long stripe is attempted only when at most a few cells remain to
    // arrive.
    private const long MaxShortStripeBytes = 1 << 20;
    private const long NearEndBytes = 4 * StripeLayout.LargestCell;

    private readonly DecodeOptions _options;
    private readonly CellPool _pool;
    private readonly ParallelOptions _parallel;
    private readonly Queue<Stripe> _confirmed = new();
    private readonly Queue<(PartialStripe Partial, long Corrected)> _deliveredEarly = new();
    private (PartialStripe? Partial, int Cells) _lastEarlyAttempt;
    private (StripeLabel Label, Digest Digest)? _latest;
    private long _copiedFromFirstStripe;
    private long _correctedEarly;

    protected StreamDecoder(
        DecodeOptions options, CellPool pool, IStripeAssembler assembler, CancellationToken disposal)
    {
        (_options, _pool, _parallel) = (options, pool, options.Parallelism(disposal));
        Driver = new DecodeDriver(options, pool, assembler, sink: this, _parallel);
    }

    public bool HasData => _confirmed.Count > 0;

    /// <summary>Whether more input would change nothing.</summary>
    public virtual bool IsDone => InputHasEnded || Driver.MustStop;

    /// <summary>How long the input may be silent before <see cref="GiveUp"/> is called; null for no limit.</summary>
    public virtual TimeSpan? ReadTimeout => null;

    public DecodeReport Report
    {
        get
        {
            // The driver has not counted the stripes that were delivered early and are still being assembled.
            DecodeReport report = Driver.Report;
            return report with
            {
                DataBytes = Math.Max(ConfirmedBytes, report.DataBytes),
                CorrectedBytes = report.CorrectedBytes + _correctedEarly,
                StoppedEarly = Sequencer.HasLoss && !InputHasEnded,
            };
        }
    }

    protected DecodeDriver Driver { get; }

    protected long InputBytes => Driver.InputBytes;

    protected bool InputHasEnded { get; private set; }

    /// <summary>Whether the latest confirmed stripe has the end mark.</summary>
    protected bool IsAtEndMark => _latest?.Label.IsLast == true;

    private StripeSequencer Sequencer => Driver.Sequencer;

    private long ConfirmedBytes { get; set; }

    /// <summary>
    /// Decodes more input. <paramref name="mayPause"/> means that further input may be slow to come, so stripes are
    /// decoded early if possible.
    /// </summary>
    public void Take(ReadOnlyMemory<byte> input, bool mayPause)
    {
        Driver.Scan(new Chunk(InputBytes, input, []));
        if (mayPause)
        {
            Driver.Scanner.ScanPastIncompleteCell();
        }

        AfterScan();
        while (mayPause && !Sequencer.HasLoss && TryDecodeEarly())
        {
        }
    }

    /// <summary>Decodes what is left when the input has ended.</summary>
    public void Finish()
    {
        InputHasEnded = true;
        Driver.FinishInput();
        DecodeReady();
        AfterEnd();
    }

    /// <summary>Records how long a read took while <see cref="ReadTimeout"/> was set.</summary>
    public virtual void RecordWait(TimeSpan time)
    {
    }

    /// <summary>Reports the rest of the data as lost, because the input has timed out or consists of junk.</summary>
    public void GiveUp() => GiveUpWith(LossCause.Damaged);

    /// <summary>Moves confirmed data into a buffer, and returns the number of bytes.</summary>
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

    /// <summary>
    /// Throws if any data was lost. Call this when <see cref="IsDone"/> is true and all data has been copied.
    /// </summary>
    public virtual void ThrowIfDataIsLost() => DataLostException.ThrowIfAny(Report);

    bool IDecodedSink.NeedsOnlyData => true;

    Task IDecodedSink.WriteAsync(Stripe stripe, CancellationToken cancellationToken)
    {
        Span<byte> trailer = stackalloc byte[StripeTrailer.Size];
        stripe.CopyTo(stripe.Layout.TrailerOffset, trailer);
        Deliver(stripe, StripeTrailer.Read(trailer));
        return Task.CompletedTask;
    }

    protected virtual void AfterScan() => DecodeReady();

    /// <summary>Records the losses that are found at the end of the input.</summary>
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
        while (Driver.TryTakeStripe(out AssembledStripe stripe))
        {
            // The assembler must release the same stripes that were delivered early, and in the same order.
            if (_deliveredEarly.TryDequeue(out (PartialStripe Partial, long Corrected) early)
                && early.Partial != stripe.Partial)
            {
                GiveUpWith(LossCause.Ambiguous);
            }

            _correctedEarly -= early.Corrected;

            // This class is the sequencer's sink and never waits, so the task is already complete.
            Driver.DecodeAsync(stripe).GetAwaiter().GetResult();
        }

        // A stripe that was delivered early was never released, so it has turned out to be a stray.
        if (InputHasEnded && _deliveredEarly.Count > 0)
        {
            GiveUpWith(LossCause.Ambiguous);
        }
    }

    private bool TryDecodeEarly()
    {
        (StripeLabel Label, Digest Digest)? before = IsAtEndMark ? null : _latest;
        PartialStripe? partial = Driver.Assembler.Pending.FirstOrDefault(
            partial => partial.EarlyTrailer is null && DirectlyFollows(partial.Label, before?.Label));
        if (partial is null || !IsWorthDecodingEarly(partial))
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

    private static bool DirectlyFollows(StripeLabel label, StripeLabel? previous) =>
        previous is null ? label.Offset == 0 : label.Offset == previous.Data.End && label.Stream == previous.Stream;

    private bool IsWorthDecodingEarly(PartialStripe partial)
    {
        bool hasNewCells = _lastEarlyAttempt != (partial, partial.Count);
        bool fitsInMemory = CellPool.MemoryFor(partial.Label.Layout) <= _options.Memory;
        bool isShort = partial.Label.Layout.StoredBytes <= MaxShortStripeBytes;
        bool isNearlyComplete = partial.Edges.End - InputBytes <= NearEndBytes;
        return hasNewCells && fitsInMemory && (isShort || isNearlyComplete);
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

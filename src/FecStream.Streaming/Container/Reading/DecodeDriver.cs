namespace FecStream.Streaming;

/// <summary>
/// Connects the steps that turn coded bytes into confirmed data: <see cref="CellScanner"/> finds cells, an
/// <see cref="IStripeAssembler"/> sorts them into stripes, and <see cref="StripeSequencer"/> corrects the stripes and
/// delivers them to a sink.
/// </summary>
/// <remarks>
/// <para>
/// Every reader of containers and links uses this class, in the same way: call <see cref="Scan"/> with each chunk and
/// <see cref="FinishInput"/> at the end, and after each call pass every stripe from <see cref="TryTakeStripe"/> to
/// <see cref="DecodeAsync"/>.
/// </para>
/// <para>
/// The caller chooses where <see cref="DecodeAsync"/> runs, because the two callers need different schedules.
/// <see cref="ContainerReader"/> runs it on another thread, so that one stripe is delivered while the cells of the next
/// are found. <see cref="StreamDecoder"/> runs it inline, because a blocking read must not depend on a background task,
/// and because its early decoding reads the state of the assembler and of the sequencer together. One call of
/// <see cref="DecodeAsync"/> may overlap with the scanning methods, but not with another such call or with
/// <see cref="Report"/>.
/// </para>
/// </remarks>
internal sealed class DecodeDriver
{
    private readonly DecodeOptions _options;
    private long _flaggedBytes;

    public DecodeDriver(
        DecodeOptions options, CellPool pool, IStripeAssembler assembler, IDecodedSink sink, ParallelOptions parallel)
    {
        _options = options;
        Scanner = new CellScanner(pool, assembler);
        Assembler = assembler;
        Sequencer = new StripeSequencer(options, pool, sink, parallel, isLink: assembler is LinkAssembler);
    }

    public CellScanner Scanner { get; }

    public IStripeAssembler Assembler { get; }

    public StripeSequencer Sequencer { get; }

    /// <summary>The number of input bytes that have been scanned.</summary>
    public long InputBytes { get; private set; }

    /// <summary>Whether data has been lost, and the options ask to stop at the first loss.</summary>
    public bool MustStop => Sequencer.HasLoss && _options.OnLoss == LossHandling.Stop;

    /// <summary>The combined counts of all the steps so far.</summary>
    public DecodeReport Report => Sequencer.Report with
    {
        InputBytes = InputBytes,
        FlaggedBytes = _flaggedBytes,
        StrayCells = Assembler.StrayCells,
        StrayContainers = Assembler.StrayContainers,
    };

    /// <summary>Finds the cells in the next chunk of the input, and sorts them into stripes.</summary>
    public void Scan(Chunk chunk)
    {
        Scanner.Scan(chunk);
        InputBytes = chunk.Range.End;
        _flaggedBytes += chunk.Erasures.Sum(erasure => erasure.Length);
    }

    /// <summary>Marks the end of the input, which makes the assembler release the stripes that it still has.</summary>
    public void FinishInput() => Scanner.Finish();

    /// <summary>Takes the next stripe that is ready to be decoded, if there is one.</summary>
    public bool TryTakeStripe(out AssembledStripe stripe) => Assembler.Ready.TryDequeue(out stripe);

    /// <summary>Corrects a stripe, and either delivers it to the sink or records its loss.</summary>
    /// <param name="stripe">The stripe from <see cref="TryTakeStripe"/>.</param>
    /// <param name="started">What <see cref="StripeSequencer.CorrectAhead"/> returned, if it was called.</param>
    public Task DecodeAsync(AssembledStripe stripe, StripeDecoder? started = null) =>
        Sequencer.TakeAsync(stripe, started);

    /// <summary>Makes the final checks of a stored input, after its last stripe has been decoded.</summary>
    /// <exception cref="UnrecognisedFormatException">The input held no container.</exception>
    public void FinishContainers()
    {
        Sequencer.Finish(InputBytes, Assembler);
        if (Sequencer.Report.Containers == 0)
        {
            throw UnrecognisedFormatException.NotAContainer(InputBytes);
        }
    }
}

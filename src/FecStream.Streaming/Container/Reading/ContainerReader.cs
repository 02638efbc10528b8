namespace FecStream.Streaming;

/// <summary>
/// The way back, from bytes to confirmed stripes: find cells, assemble stripes, decode them in order.
/// </summary>
internal sealed class ContainerReader
{
    private readonly DecodeOptions _options;
    private readonly SerialJobRunner _jobs;
    private readonly CellPool _pool = new();
    private readonly StripeAssembler _assembler;
    private readonly StripeSequencer _sequencer;
    private long _inputBytes;
    private long _flaggedBytes;

    private ContainerReader(DecodeOptions options, IDecodedSink sink, SerialJobRunner jobs)
    {
        _options = options;
        _jobs = jobs;
        _assembler = new StripeAssembler(_pool, options.Memory);
        _sequencer = new StripeSequencer(options, _pool, sink, options.Parallelism(jobs.Token));
    }

    /// <summary>Reads the input to its end, or to the first loss if the options say so.</summary>
    public static async Task<DecodeReport> ReadAsync(
        StageInput input, IDecodedSink sink, DecodeOptions options, CancellationToken cancellationToken)
    {
        using SerialJobRunner jobs = new(cancellationToken);
        ContainerReader reader = new(options, sink, jobs);
        try
        {
            await jobs.RunAsync(reader.GatherAsync(input)).ConfigureAwait(false);
        }
        catch (StoppedAtLossException)
        {
            return reader.Report() with { StoppedEarly = true };
        }

        reader._sequencer.Finish(reader._inputBytes, reader._assembler);
        return reader.Report() is { Containers: > 0 } report
            ? report
            : throw UnrecognisedFormatException.NotAContainer(reader._inputBytes);
    }

    private DecodeReport Report() => _sequencer.Report with
    {
        InputBytes = _inputBytes,
        FlaggedBytes = _flaggedBytes,
        StrayCells = _assembler.StrayCells,
        StrayContainers = _assembler.StrayContainers,
    };

    private async Task GatherAsync(StageInput input)
    {
        CellScanner scanner = new(_pool, _assembler);
        await foreach (Chunk chunk in input.ReadAllAsync(_jobs.Token).ConfigureAwait(false))
        {
            _inputBytes = chunk.Range.End;
            _flaggedBytes += chunk.Erasures.Sum(erasure => erasure.Length);
            scanner.Scan(chunk);
            await HandOverAsync(inputHasEnded: false).ConfigureAwait(false);
            if (_pool.BytesInUse > _options.Memory)
            {
                await _jobs.IdleAsync().ConfigureAwait(false);
            }
        }

        scanner.Finish();
        await HandOverAsync(inputHasEnded: true).ConfigureAwait(false);
    }

    private async Task HandOverAsync(bool inputHasEnded)
    {
        while (_assembler.Ready.TryDequeue(out AssembledStripe stripe))
        {
            await _jobs.StartAsync(Job(stripe, inputHasEnded)).ConfigureAwait(false);
        }
    }

    private Func<Task> Job(AssembledStripe stripe, bool inputHasEnded) => async () =>
    {
        await _sequencer.TakeAsync(stripe).ConfigureAwait(false);
        if (_sequencer.HasLoss && _options.OnLoss == LossHandling.Stop && !inputHasEnded)
        {
            throw new StoppedAtLossException();
        }
    };

    private sealed class StoppedAtLossException : Exception;
}

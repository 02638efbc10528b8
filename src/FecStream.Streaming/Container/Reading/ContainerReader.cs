namespace FecStream.Streaming;

/// <summary>
/// Steps a <see cref="DecodeDriver"/> over the input of a pipeline stage. Each stripe is corrected, confirmed and
/// written on other threads, while the cells of the next stripe are being found.
/// </summary>
internal sealed class ContainerReader
{
    private readonly long _memoryLimit;
    private readonly bool _isParallel;
    private readonly SerialJobRunner _jobs;
    private readonly CellPool _pool = new();
    private readonly StripeAssembler _assembler;
    private readonly DecodeDriver _driver;

    private ContainerReader(DecodeOptions options, IDecodedSink sink, SerialJobRunner jobs)
    {
        _memoryLimit = options.Memory;
        _jobs = jobs;
        _isParallel = options.Threads > 1;
        _assembler = new StripeAssembler(_pool, options.Memory);
        _driver = new DecodeDriver(options, _pool, _assembler, sink, options.Parallelism(jobs.Token));
    }

    /// <summary>Reads the input to its end, or to the first loss if the options ask for that.</summary>
    public static async Task<DecodeReport> ReadAsync(
        StageInput input, IDecodedSink sink, DecodeOptions options, CancellationToken cancellationToken)
    {
        using SerialJobRunner jobs = new(cancellationToken);
        ContainerReader reader = new(options, sink, jobs);
        try
        {
            await jobs.RunAsync(reader.ScanAsync(input)).ConfigureAwait(false);
        }
        catch (StoppedAtLossException)
        {
            return reader._driver.Report with { StoppedEarly = true };
        }

        reader._driver.FinishContainers();
        return reader._driver.Report;
    }

    private async Task ScanAsync(StageInput input)
    {
        await foreach (Chunk chunk in input.ReadAllAsync(_jobs.Token).ConfigureAwait(false))
        {
            _driver.Scan(chunk);
            await StartReadyStripesAsync(inputHasEnded: false).ConfigureAwait(false);
            if (_pool.BytesInUse > _memoryLimit)
            {
                await _jobs.IdleAsync().ConfigureAwait(false);
            }
        }

        _driver.FinishInput();
        await StartReadyStripesAsync(inputHasEnded: true).ConfigureAwait(false);
    }

    private async Task StartReadyStripesAsync(bool inputHasEnded)
    {
        while (_driver.TryTakeStripe(out AssembledStripe stripe))
        {
            // Hashing cells as they arrive takes the least processor time, but it slows the scan. If the previous
            // stripe has already been written, the scan is the bottleneck, so the background job hashes instead.
            _assembler.HashesOnArrival = !_isParallel || !_jobs.IdleAsync().IsCompleted;
            Task<StripeDecoder?> started = StartCorrecting(stripe);
            await _jobs.StartAsync(DecodeJob(stripe, started, inputHasEnded)).ConfigureAwait(false);
        }
    }

    private Task<StripeDecoder?> StartCorrecting(AssembledStripe stripe) =>
        _jobs.Prepare(() => _driver.Sequencer.CorrectAhead(stripe));

    private Func<Task> DecodeJob(AssembledStripe stripe, Task<StripeDecoder?> started, bool isAtEnd) => async () =>
    {
        await _driver.DecodeAsync(stripe, await started.ConfigureAwait(false)).ConfigureAwait(false);
        if (_driver.MustStop && !isAtEnd)
        {
            throw new StoppedAtLossException();
        }
    };

    /// <summary>Thrown by a decoding job to cancel the scanning of the input after a loss.</summary>
    private sealed class StoppedAtLossException : Exception;
}

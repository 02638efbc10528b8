using FecStream.Codes;
using Microsoft.Extensions.Logging;

namespace FecStream.Streaming;

/// <summary>
/// Turns any bytes into a container. The output depends only on the input, the code and the interleave.
/// </summary>
public sealed partial class EncodeStage : IStage, INonBlockingStage
{
    private readonly EncodeOptions _options;
    private readonly ILogger _logger;
    private readonly StripeSettings _settings;

    /// <summary>Creates the stage. The default options give 10% parity in stripes of 32 MiB.</summary>
    /// <exception cref="MemoryLimitException">
    /// The largest stripe that the interleave allows does not fit the memory limit.
    /// </exception>
    /// <exception cref="ArgumentException">A container cannot carry the code, or not at this interleave.</exception>
    public EncodeStage(EncodeOptions? options = null)
    {
        _options = options ?? new EncodeOptions();
        _logger = _options.Logger;
        _settings = StripeSettings.For(_options, StripeCutter.LongestStripe(_options.Interleave));
    }

    /// <summary>The longest burst that every stripe written so far survives.</summary>
    public long LongestBurst { get; private set; }

    /// <inheritdoc/>
    /// <exception cref="IOException">
    /// The input has erasure flags. Bytes that are known to be wrong are never encoded as if they were correct.
    /// </exception>
    public async Task RunAsync(StageInput input, StageOutput output, CancellationToken cancellationToken)
    {
        ArgumentNullException.ThrowIfNull(input);
        ArgumentNullException.ThrowIfNull(output);
        using SerialJobRunner jobs = new(cancellationToken);
        await jobs.RunAsync(CutAsync(input, output, jobs)).ConfigureAwait(false);
    }

    private async Task CutAsync(StageInput input, StageOutput output, SerialJobRunner jobs)
    {
        CellPool pool = new();
        StripeCutter cutter = new(pool, _options.Interleave, _settings);
        await foreach (Chunk chunk in input.ReadAllAsync(jobs.Token).ConfigureAwait(false))
        {
            if (chunk.Erasures.Count > 0)
            {
                throw new IOException(
                    $"The input cannot be encoded: its byte {chunk.Erasures[0].Offset} is flagged as an erasure.");
            }

            for (ReadOnlyMemory<byte> rest = chunk.Bytes; !rest.IsEmpty;)
            {
                rest = rest[cutter.Take(rest.Span, out Stripe? stripe)..];
                if (stripe is not null)
                {
                    await StartAsync(stripe, pool, output, jobs).ConfigureAwait(false);
                }
            }

            if (pool.BytesInUse > _options.Memory)
            {
                await jobs.IdleAsync().ConfigureAwait(false);
            }
        }

        Stripe last = cutter.Finish();
        await StartAsync(last, pool, output, jobs).ConfigureAwait(false);
    }

    private Task StartAsync(Stripe stripe, CellPool pool, StageOutput output, SerialJobRunner jobs)
    {
        ParallelOptions parallel = _options.Parallelism(jobs.Token);
        Task<StoredStripe> encoding = jobs.Prepare(() => new StoredStripe(stripe, pool, parallel));
        return jobs.StartAsync(() => WriteAsync(stripe, encoding, output, jobs.Token));
    }

    private async Task WriteAsync(
        Stripe stripe, Task<StoredStripe> encoding, StageOutput output, CancellationToken cancellationToken)
    {
        (RowCode code, StripeLayout layout) = (stripe.CodeOf(0)!, stripe.Layout);
        using StoredStripe stored = await encoding.ConfigureAwait(false);
        await stored.WriteAsync(output, cancellationToken).ConfigureAwait(false);
        long burst = layout.LongestBurst(code.MinimumDistance);
        LongestBurst = stripe.Label.Offset == 0 ? burst : Math.Min(LongestBurst, burst);
        LogStripe(stripe.Label.Offset, layout.Length, layout.Groups, code.DataRows, code.ParityRows, layout.CellSize);
    }

    [LoggerMessage(LogLevel.Debug,
        "Stripe at {Offset}, {Length} bytes: {Groups} groups of {DataRows}+{ParityRows} cells of {CellSize} bytes")]
    private partial void LogStripe(long offset, long length, int groups, int dataRows, int parityRows, int cellSize);
}

namespace FecStream.Streaming;

/// <summary>
/// Decodes a container in full and writes nothing. Damage, even beyond repair, appears in the report and does not cause
/// an exception.
/// </summary>
public sealed class VerifyStage(DecodeOptions? options = null) : IStage, INonBlockingStage
{
    /// <summary>What the last run found.</summary>
    public DecodeReport Report { get; private set; } = new();

    /// <inheritdoc/>
    /// <exception cref="UnrecognisedFormatException">
    /// The input is not a container, or is one of a newer format.
    /// </exception>
    /// <exception cref="MemoryLimitException">A stripe needs more memory than the options allow.</exception>
    public async Task RunAsync(StageInput input, StageOutput output, CancellationToken cancellationToken)
    {
        ArgumentNullException.ThrowIfNull(input);
        DecodeOptions readToEnd = (options ?? new()) with { OnLoss = LossHandling.Survey };
        Report =
            await ContainerReader.ReadAsync(input, new NoSink(), readToEnd, cancellationToken).ConfigureAwait(false);
    }

    /// <summary>Discards the decoded stripes.</summary>
    private sealed class NoSink : IDecodedSink
    {
        public Task WriteAsync(Stripe stripe, CancellationToken cancellationToken) => Task.CompletedTask;
    }
}

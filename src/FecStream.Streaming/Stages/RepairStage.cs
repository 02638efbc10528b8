namespace FecStream.Streaming;

/// <summary>
/// Rebuilds a damaged container, byte for byte as it was first written, which restores its full protection.
/// </summary>
public sealed class RepairStage(DecodeOptions? options = null) : IStage, INonBlockingStage
{
    /// <summary>What the last run found.</summary>
    public DecodeReport Report { get; private set; } = new();

    /// <inheritdoc/>
    /// <exception cref="DataLostException">
    /// Data is beyond repair. The output stops before the loss, whatever the options.
    /// </exception>
    /// <exception cref="UnrecognisedFormatException">
    /// The input is not a container, or is one of a newer format.
    /// </exception>
    /// <exception cref="MemoryLimitException">A stripe needs more memory than the options allow.</exception>
    public async Task RunAsync(StageInput input, StageOutput output, CancellationToken cancellationToken)
    {
        ArgumentNullException.ThrowIfNull(input);
        ArgumentNullException.ThrowIfNull(output);
        DecodeOptions rebuilding = (options ?? new()) with { CheckParity = true };
        Report = await ContainerReader.ReadAsync(input, new ContainerSink(output), rebuilding, cancellationToken)
            .ConfigureAwait(false);
        DataLostException.ThrowIfAny(Report);
    }

    /// <summary>Writes each corrected stripe back out in its stored form.</summary>
    private sealed class ContainerSink(StageOutput output) : IDecodedSink
    {
        public Task WriteAsync(Stripe stripe, CancellationToken cancellationToken) =>
            StripeWriter.WriteAsync(stripe, output, cancellationToken);
    }
}

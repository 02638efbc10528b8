namespace FecStream.Streaming;

/// <summary>
/// Turns a container, or several concatenated ones, back into the original bytes, repairing any damage. Unless the
/// stage is salvaging, it writes no byte before a 128-bit digest has confirmed that byte.
/// </summary>
public sealed class DecodeStage(DecodeOptions? options = null) : IStage, INonBlockingStage
{
    /// <summary>What the last run found.</summary>
    public DecodeReport Report { get; private set; } = new();

    /// <inheritdoc/>
    /// <exception cref="DataLostException">
    /// Data is beyond repair. When salvaging, this is thrown after the last byte.
    /// </exception>
    /// <exception cref="UnrecognisedFormatException">
    /// The input is not a container, or is one of a newer format.
    /// </exception>
    /// <exception cref="MemoryLimitException">A stripe needs more memory than the options allow.</exception>
    public async Task RunAsync(StageInput input, StageOutput output, CancellationToken cancellationToken)
    {
        ArgumentNullException.ThrowIfNull(input);
        ArgumentNullException.ThrowIfNull(output);
        Report = await ContainerReader.ReadAsync(input, new DataSink(output), options ?? new(), cancellationToken)
            .ConfigureAwait(false);
        DataLostException.ThrowIfAny(Report);
    }
}

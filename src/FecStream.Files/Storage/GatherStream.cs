using FecStream.Streaming;

namespace FecStream.Files;

/// <summary>A blocking stream that offers gather writes to a <see cref="Pipeline"/>.</summary>
internal abstract class GatherStream : BlockingStream, IGatherWriter
{
    /// <inheritdoc/>
    public abstract bool CanGather { get; }

    /// <inheritdoc/>
    public abstract void WriteGathered(IReadOnlyList<ReadOnlyMemory<byte>> pieces);
}

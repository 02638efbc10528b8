namespace FecStream.Streaming;

/// <summary>
/// An output stream that can write many separate pieces of memory with one system call. The last stage of a pipeline
/// writes to it directly, which saves copying the pieces through a pipe.
/// </summary>
internal interface IGatherWriter
{
    /// <summary>Whether the pieces are really written together. If not, copying them is faster.</summary>
    bool CanGather { get; }

    /// <summary>Writes all the pieces in order, and blocks until that is done.</summary>
    void WriteGathered(IReadOnlyList<ReadOnlyMemory<byte>> pieces);
}

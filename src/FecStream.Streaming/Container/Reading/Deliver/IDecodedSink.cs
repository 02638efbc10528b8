namespace FecStream.Streaming;

/// <summary>
/// Receives the decoded stripes. An implementation writes the data, rewrites the container, or discards the stripes.
/// </summary>
internal interface IDecodedSink
{
    /// <summary>Whether the sink wants only the data, so that it loses nothing if the code cannot be rebuilt.</summary>
    bool NeedsOnlyData => false;

    /// <summary>Receives a stripe whose digest has confirmed its data.</summary>
    Task WriteAsync(Stripe stripe, CancellationToken cancellationToken);
}

namespace FecStream.Streaming;

/// <summary>
/// Receives the decoded stripes. An implementation writes the data, rewrites the container, or discards the stripes.
/// </summary>
internal interface IDecodedSink
{
    /// <summary>Receives a stripe whose digest has confirmed its data.</summary>
    Task WriteAsync(Stripe stripe, CancellationToken cancellationToken);
}

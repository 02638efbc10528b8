namespace FecStream.Files;

/// <summary>The locks that keep other runs from writing one name, in all the places that have locks.</summary>
internal sealed class PlaceLocks(string name)
{
    private readonly List<(ShardPlace Place, Task<IDisposable?> Taking)> _locks = [];

    /// <summary>Locks all places at once.</summary>
    /// <param name="places">The places.</param>
    /// <param name="isTolerated">Says whether to go on without a place's lock. Any other failure is thrown.</param>
    /// <param name="token">Cancels the wait.</param>
    public void Take(List<ShardPlace> places, Func<ShardPlace, IOException, bool> isTolerated, CancellationToken token)
    {
        PlaceThread.StartAllThenWait(places, Start, (place, taking) =>
        {
            try
            {
                place.Await(taking, whileWaiting: null, token);
            }
            catch (IOException failure)
            {
                if (!isTolerated(place, failure))
                {
                    throw;
                }
            }
        });

        Task Start(ShardPlace place)
        {
            _locks.Add((place, place.Thread.Run(() => place.Lock(ShardNames.Final(name)))));
            return _locks[^1].Taking;
        }
    }

    /// <summary>Queues the release of each lock on its place's thread, after that thread's other jobs.</summary>
    public List<Task> Release() => _locks.ConvertAll(held => held.Place.Thread.Run(() =>
    {
        if (held.Taking.IsCompletedSuccessfully)
        {
            held.Taking.Result?.Dispose();
        }
    }));
}

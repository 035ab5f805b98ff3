"""Text that is no table, and that the API itself gives: tagged GFA, SPQR trees and walks."""
